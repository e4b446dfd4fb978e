// What is new on the branches of a repository whose history is a graph, as git's and hg's are.
import { isDeepStrictEqual } from 'node:util';
import * as t from 'io-ts';
import picomatch from 'picomatch';
import type { Move } from '../../../events/change.js';
import type { Poller } from '../../../events/config/change-sources.js';
import { list, nullable } from '../../../events/decode.js';
import type { Properties } from '../../../events/properties.js';
import { frontierOf, type Lineage, reachedFrom } from './lineage.js';
import { type Batch, BATCH_COMMITS, type BranchCommit, type Commit } from './source.js';

/** The last is the branch's tip: the one that a fresh checkout gives. */
type Heads = readonly string[];

export interface History {
  readonly defaultBranch: string | null;
  readonly branches: ReadonlyMap<string, Heads>;
  /** Those of these commits that can still be had. */
  readonly surviving: (commits: Heads) => Promise<Heads>;
  /** The branch's commits that are behind neither its own heads `seen` nor others' heads `elsewhere`, parents first. */
  readonly beyond: (branch: string, seen: Heads, elsewhere: Heads) => Promise<Lineage[]>;
  readonly describe: (commits: Heads) => Promise<Commit[]>;
  /** The files that differ between two commits. */
  readonly differences: (from: string, to: string) => Promise<string[]>;
}

const HeadsByBranch = list(t.tuple([t.string, list(t.string)]));

const Mark = t.intersection([
  t.type({
    /** The configuration's `branches` back then. */
    watching: nullable(t.union([t.literal(true), list(t.string)])),
    /** All that is behind a branch's heads has been dealt with. */
    heads: HeadsByBranch,
  }),
  // A repository that is being restored lacks branches and commits for a while. They are no news when they return.
  t.partial({
    /** Those branches of `heads` that the repository has lost, in the order of their loss. */
    missing: list(t.string),
    /** Where a branch stood before it was rewound, until it gains a commit. */
    rewound: HeadsByBranch,
  }),
]);

/** How many missing branches stay in the mark when further ones go. */
const MISSING_REMEMBERED = 30;

/** Where a mark has each branch that the repository still had. A mark of another kind has none. */
export function tipsIn(mark: Properties | null): { branch: string; revision: string }[] {
  if (!Mark.is(mark)) return [];
  return mark.heads
    .filter(([branch]) => !mark.missing?.includes(branch))
    .flatMap(([branch, heads]) => heads.slice(-1).map((revision) => ({ branch, revision })));
}

export function branchMatcher(patterns: readonly string[]): (branch: string) => boolean {
  const matches = picomatch([...patterns], { dot: true, nonegate: true });
  return (branch) => patterns.includes(branch) || matches(branch);
}

function watcherOf(watching: Poller['branches'], { defaultBranch }: History): (branch: string) => boolean {
  if (watching === null) return (branch) => branch === defaultBranch;
  return watching === true ? () => true : branchMatcher(watching);
}

export async function* followBranches(
  history: History,
  watching: Poller['branches'],
  since: Properties | null,
): AsyncIterable<Batch> {
  const before = Mark.is(since) ? since : null;
  const [marked, rewound, missing] = [new Map(before?.heads), new Map(before?.rewound), new Set(before?.missing)];
  const mark = (): Properties => ({
    ...{ watching, heads: [...marked] },
    ...(missing.size > 0 && { missing: [...missing] }),
    ...(rewound.size > 0 && { rewound: [...rewound] }),
  });
  const isWatched = watcherOf(watching, history);
  const wasWatched = before ? watcherOf(before.watching, history) : () => false;
  const watched = [...history.branches].filter(([branch]) => isWatched(branch));
  const unwatched = [...history.branches].filter(([branch]) => !isWatched(branch));
  for (const [branch, heads] of watched) if (!marked.has(branch) && !wasWatched(branch)) marked.set(branch, heads);

  // Of commits that are on several branches, a new branch gets only those that none before it has.
  const rank = (branch: string): number => (marked.has(branch) ? 0 : branch === history.defaultBranch ? 1 : 2);
  for (const [branch, heads] of watched.sort(([a], [b]) => rank(a) - rank(b))) {
    const seen = marked.get(branch) ?? [];
    // A branch that returns may be another one, which has the name of a deleted one.
    const mayBeNew = seen.length === 0 || (missing.delete(branch) && branch !== history.defaultBranch);
    if (isDeepStrictEqual(seen, heads)) continue;
    const elsewhere = mayBeNew ? [...marked, ...unwatched].flatMap(([, others]) => others) : [];
    // Once an old head is gone from both the repository and the mirror, nothing tells what is new.
    const isLost = (await history.surviving(seen)).length < seen.length;
    const fresh = isLost ? [] : await history.beyond(branch, [...seen, ...(rewound.get(branch) ?? [])], elsewhere);
    if (fresh.length === 0 && seen.length > 0 && !rewound.has(branch)) rewound.set(branch, seen);
    for await (const { commits, reached } of batchesOf(history, { branch, seen, heads, fresh })) {
      marked.set(branch, reached);
      if (fresh.length > 0) rewound.delete(branch);
      yield { mark: mark(), commits };
    }
  }

  const lost = [...marked.keys()].filter((branch) => !history.branches.has(branch) && !missing.has(branch));
  const expired = lost.length > 0 ? [...missing].slice(0, -MISSING_REMEMBERED) : [];
  for (const branch of lost) missing.add(branch);
  for (const branch of [...expired, ...unwatched.map(([name]) => name)]) {
    for (const memory of [marked, rewound, missing]) memory.delete(branch);
  }
  yield { mark: mark(), commits: [] };
}

interface Moved {
  readonly branch: string;
  readonly seen: Heads;
  readonly heads: Heads;
  readonly fresh: readonly Lineage[];
}

/** A move's commits with the tip last, and after each batch the heads of what has been dealt with. */
async function* batchesOf(
  history: History,
  { branch, seen, heads, fresh }: Moved,
): AsyncGenerator<{ commits: BranchCommit[]; reached: Heads }, void, void> {
  const standing = history.defaultBranch !== null && { isDefault: branch === history.defaultBranch };
  const move = { from: seen.at(-1) ?? null, to: heads.at(-1) ?? '', at: null, ...standing };
  if (fresh.length === 0 && move.from === move.to) return yield { commits: [], reached: heads };
  // The tip need not be fresh: the branch may have been rewound, made at an old commit, or had another head closed.
  const earlier = fresh.filter(([commit]) => commit !== move.to);
  const revisions = [...earlier.map(([commit]) => commit), move.to];
  const ordered = [...earlier, ...fresh.filter(([commit]) => commit === move.to)];
  for (let done = 0; done < revisions.length;) {
    const commits: BranchCommit[] = [];
    for (const commit of await history.describe(revisions.slice(done, (done += BATCH_COMMITS)))) {
      const files = commit.revision === move.to ? await filesOfTip(history, commit, move, fresh) : commit.files;
      commits.push({ ...commit, files, branch, move });
    }
    // The old tip stays last until the new one is reported, so that a poll that resumes tells of the same move.
    const frontier = frontierOf(seen, ordered, done).filter((head) => head !== move.from);
    yield { commits, reached: done < revisions.length ? [...frontier, ...seen.slice(-1)] : heads };
  }
}

/** The changes of a move name all files that differ from the old tip, or else the tip names none and so is important. */
async function filesOfTip(
  history: History,
  { files }: Commit,
  { from, to }: Move,
  fresh: readonly Lineage[],
): Promise<readonly string[]> {
  if (!fresh.some(([commit]) => commit === to)) return [];
  // Each commit names the files that differ from its first parent.
  if (from === null || reachedFrom(to, fresh, 'first parents').has(from)) return files;
  const isForced = !reachedFrom(to, fresh, 'all parents').has(from);
  return isForced ? [] : [...new Set([...files, ...(await history.differences(from, to))])].sort();
}
