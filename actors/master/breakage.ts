// From a builder's results on a branch, in the order of their commits, to what is broken and who may have broken it.
import type { Suspect } from '../../events/bisection.js';
import { type Diagnosis, type Failure, isAmong } from '../../events/failures.js';
import type { Properties } from '../../events/properties.js';
import type { Result } from '../../events/results.js';
import type { SourceStamp } from '../../events/source.js';

export interface JudgedBuild {
  readonly number: number;
  readonly revision: string | null;
  readonly rank: number;
  readonly result: Result;
  readonly testsRun: number;
  /** Null if it has passed. With the source and the properties, a bisection can build it again. */
  readonly failed: (Diagnosis & { readonly source: SourceStamp; readonly properties: Properties }) | null;
}

export interface RankedSuspect extends Suspect {
  readonly rank: number;
}

/** Failures that first showed in the same build. */
export interface Regression {
  readonly build: JudgedBuild;
  /** Those that no build has shown to be mended. */
  readonly failures: readonly Failure[];
  readonly suspects: readonly RankedSuspect[];
}

export interface Health {
  readonly last: JudgedBuild | null;
  readonly lastPassed: JudgedBuild | null;
  readonly failingSince: number | null;
  readonly regressions: readonly Regression[];
}

export const UNKNOWN_HEALTH: Health = { last: null, lastPassed: null, failingSince: null, regressions: [] };

/** A builder that fails in a new way at each commit would otherwise gather them for ever. */
const MOST_REGRESSIONS = 20;

/** Whether a build has run the failure's step, and has not had the failure. */
function freeOf({ failed, testsRun }: JudgedBuild, lastPassed: JudgedBuild | null): (failure: Failure) => boolean {
  if (!failed) return () => true;
  const isPresent = isAmong(failed.failures);
  // Fewer tests than before may mean that their run was cut short.
  const ranAllTests = testsRun >= (lastPassed?.testsRun ?? 0);
  return (failure) => {
    const { step, test } = failure;
    if (!failed.stepsRun.includes(step) || failed.abridged.includes(step)) return false;
    if (test === null) {
      return !isPresent(failure) && (!failed.runners.some((runner) => runner.step === step) || ranAllTests);
    }
    return ranAllTests && !isPresent(failure) && !isPresent({ step, test: null });
  };
}

/** `changes` are those that the builder was asked to build on this branch, oldest first. */
export function healthAfter(before: Health, build: JudgedBuild, changes: () => readonly RankedSuspect[]): Health {
  if (!build.failed) return { last: build, lastPassed: build, failingSince: null, regressions: [] };
  const { last, lastPassed } = before;
  const isMended = freeOf(build, lastPassed);
  const regressions = before.regressions
    .map((regression) => ({ ...regression, failures: regression.failures.filter((failure) => !isMended(failure)) }))
    .filter(({ failures }) => failures.length > 0);
  const isKnown = isAmong(regressions.flatMap(({ failures }) => failures));
  // A test that an abridged report does not name may have failed there too.
  const fresh = build.failed.failures.filter(
    (failure) => !isKnown(failure) && !last?.failed?.abridged.includes(failure.step),
  );
  if (fresh.length > 0 && regressions.length < MOST_REGRESSIONS) {
    const sound = last && fresh.every(freeOf(last, lastPassed)) ? last : lastPassed;
    const suspects = changes().filter(({ rank }) => rank > (sound?.rank ?? -Infinity) && rank <= build.rank);
    regressions.push({ build, failures: fresh, suspects });
  }
  return { last: build, lastPassed, failingSince: before.failingSince ?? build.number, regressions };
}
