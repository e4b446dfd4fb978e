// In what way a build has failed. Blame, bisection and a try's verdict all compare builds by this.
import * as t from 'io-ts';
import { nullable } from './decode.js';
import { oldSummaryBlames } from './first-release.js';
import type { Result } from './results.js';
import { testName } from './test-list.js';

/** A test, or with a null `test`, a step that has failed without naming any. */
export const Failure = t.strict({ step: t.string, test: nullable(t.string) });
export type Failure = t.TypeOf<typeof Failure>;

export const failureKey = ({ step, test }: Failure): string => JSON.stringify([step, test]);

export const describeFailure = ({ step, test }: Failure): string => (test === null ? `step ${step}` : `test ${test}`);

/** Says of a failure whether it is one of these. */
export function isAmong(failures: readonly Failure[]): (failure: Failure) => boolean {
  const keys = new Set(failures.map(failureKey));
  return (failure) => keys.has(failureKey(failure));
}

export interface EndedStep {
  readonly name: string;
  readonly result: Result | null;
  readonly tests: {
    readonly total: number;
    readonly failed: number;
    readonly skipped: number;
    readonly failures: readonly { readonly name: string }[];
  } | null;
}

interface EndedBuild {
  readonly steps: readonly EndedStep[];
  readonly summary: string;
  readonly blamedSteps?: readonly string[];
}

/** A failed step that is taken to have run the failed tests of a later report, and so is no failure of its own. */
export interface Runner {
  readonly step: string;
  readonly report: string;
  /** Whether no other step has run between the two. */
  readonly isAdjacent: boolean;
}

export interface Diagnosis {
  readonly failedSteps: readonly string[];
  readonly failures: readonly Failure[];
  readonly runners: readonly Runner[];
  readonly stepsRun: readonly string[];
  /** The steps with more failed tests than are named. */
  readonly abridged: readonly string[];
}

export const testsRunIn = (steps: readonly EndedStep[]): number =>
  steps.reduce((sum, { tests }) => sum + (tests ? tests.total - tests.skipped : 0), 0);

/** Of a build that has failed. */
export function diagnose({ steps, summary, blamedSteps }: EndedBuild): Diagnosis {
  const run = steps.filter(({ result }) => result !== null && result !== 'skipped');
  const blamed = run.filter(
    ({ name, result }) => result !== 'success' && (blamedSteps?.includes(name) ?? oldSummaryBlames(summary, name)),
  );
  const worst = blamed.filter(({ result }) => result !== 'warnings');
  const failed = worst.length > 0 ? worst : blamed;
  const [runners, reports]: [Runner[], EndedStep[]] = [[], []];
  let last: { step: string; isAdjacent: boolean } | null = null;
  for (const step of run) {
    if (!step.tests) {
      if (failed.includes(step)) last = { step: step.name, isAdjacent: true };
      else if (last) last = { step: last.step, isAdjacent: false };
      // A report that may fail still says why the step before it has.
    } else if (step.tests.failures.length > 0 && (failed.includes(step) || last?.isAdjacent)) {
      reports.push(step);
      if (last) runners.push({ ...last, report: step.name });
    }
  }
  const failures = run.flatMap((step): Failure[] => {
    if (reports.includes(step)) {
      const names = new Set(step.tests?.failures.map(({ name }) => testName(name)));
      return [...names].map((test) => ({ step: step.name, test }));
    }
    const isOwn = failed.includes(step) && !runners.some((runner) => runner.step === step.name);
    return isOwn ? [{ step: step.name, test: null }] : [];
  });
  return {
    ...{ failedSteps: failed.map(({ name }) => name), failures, runners, stepsRun: run.map(({ name }) => name) },
    abridged: reports.flatMap(({ name, tests }) => (tests && tests.failed > tests.failures.length ? name : [])),
  };
}
