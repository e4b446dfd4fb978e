import * as t from 'io-ts';
import { Count, list, nullable, oneOf } from './decode.js';
import { shortRevision } from './source.js';

/** The longest stretch of commits that is searched. */
export const MOST_COMMITS = 1000;

/** Its steps see this property, and may be skipped by it. */
export const BISECT_PROPERTY = 'bisect';

export const CommitNode = t.strict({ revision: t.string, parents: list(t.string), who: t.string });
export type CommitNode = t.TypeOf<typeof CommitNode>;

/** What a bisection asks a checkout about: the revision that has passed, and the later one that has failed. */
export const AncestryRequest = t.strict({ good: t.string, bad: t.string, listsCommits: t.boolean });
export type AncestryRequest = t.TypeOf<typeof AncestryRequest>;

/**
 * The history `isIntact` if the good revision is behind the bad one, and that is still on its branch. `commits` lead
 * from the one to the other, children first. They are null if they were not asked for, or are too many.
 */
export const Ancestry = t.strict({ isIntact: t.boolean, commits: nullable(list(CommitNode)) });
export type Ancestry = t.TypeOf<typeof Ancestry>;

const ENDINGS = {
  found: 'this commit fails in the same way, and its parent passes',
  flaky: 'the tests that failed are flaky',
  contradiction: 'its results contradict each other, so the failure does not depend on the commit alone',
  forcePush: 'the branch was pushed by force',
  otherFailures: 'three of its builds failed for another reason',
  unlisted: `the commits are not known, or are more than ${MOST_COMMITS}`,
  mended: 'the failure has gone',
  cancelled: 'it was cancelled',
};

export const BisectionEnding = oneOf(Object.keys(ENDINGS) as (keyof typeof ENDINGS)[]);
export type BisectionEnding = t.TypeOf<typeof BisectionEnding>;

export const explainEnding = (ending: BisectionEnding): string => ENDINGS[ending];

/** `change` is null for a commit that no change source has reported. */
export const Suspect = t.strict({ change: nullable(Count), revision: nullable(t.string), who: t.string });
export type Suspect = t.TypeOf<typeof Suspect>;

export const describeSuspect = ({ change, revision, who }: Suspect): string =>
  `${revision === null ? `change ${change}` : shortRevision(revision)}${who && ` by ${who}`}`;
