// How a builder stands on a branch, as `buildbot status` tells it.
import * as t from 'io-ts';
import { BisectionEnding, Suspect } from './bisection.js';
import { Count, list, nullable } from './decode.js';
import { Result } from './results.js';

const breakageFields = {
  /** The first build that has failed since one passed, and the one that passed. Both go by the order of their commits. */
  failingSince: nullable(Count),
  lastPassed: nullable(Count),
  /** The builds in which the failures that are still there first showed. */
  firstFailedIn: list(Count),
  /** The first hundred, oldest first. */
  suspects: list(Suspect),
  suspectCount: Count,
};
export const Breakage = t.strict(breakageFields);
export type Breakage = t.TypeOf<typeof Breakage>;

export const standingFields = {
  builder: t.string,
  branch: nullable(t.string),
  /** Of the build of the newest commit. All three are null if there is none. */
  result: nullable(Result),
  number: nullable(Count),
  revision: nullable(t.string),
  ...breakageFields,
  failedSteps: list(t.string),
  failedTests: list(t.string),
  /** Those of the failed tests that are marked as flaky. */
  flakyTests: list(t.string),
  culprit: nullable(t.string),
  /** `number` is the build whose failure it is about. `ending` is null while it runs. */
  bisection: nullable(t.strict({ number: Count, ending: nullable(BisectionEnding) })),
};
export const BuilderStanding = t.strict(standingFields);
export type BuilderStanding = t.TypeOf<typeof BuilderStanding>;

/** The branch `isKnown` if it is a default one, or has had a change. `next` is the `from` of the following page. */
export const StandingPage = t.strict({ builders: list(BuilderStanding), isKnown: t.boolean, next: nullable(Count) });
export type StandingPage = t.TypeOf<typeof StandingPage>;

export const isFailing = ({ result }: { readonly result: Result | null }): boolean =>
  result === 'failure' || result === 'exception';

export const unbuilt = (builder: string, branch: string | null): BuilderStanding => ({
  ...{ builder, branch, result: null, number: null, revision: null },
  ...{ failingSince: null, lastPassed: null, firstFailedIn: [], suspects: [], suspectCount: 0 },
  ...{ failedSteps: [], failedTests: [], flakyTests: [], culprit: null, bisection: null },
});
