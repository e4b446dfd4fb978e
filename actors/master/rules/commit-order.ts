// Which commit is newest on a branch. Each change gets a rank from what its source says of the branch, and schedulers,
// merging, cancelling and a builder's standing all compare ranks. The order of arrival counts only where nothing else tells.
import {
  type ChangeDigest,
  laneOf,
  laneOfChange,
  type Move,
  type NewChange,
  type Origin,
  rankOfChange,
  sourceOf,
} from '../../../events/change.js';
import type { NewFact } from '../../../events/facts.js';
import type { SourceStamp } from '../../../events/source.js';
import type { Submission } from '../buildset.js';
import type { Farm } from '../farm.js';
import type { Commit, KnownMove } from '../recent-commits.js';
import type { Facts } from './rule.js';

/** Small enough that a promoted commit stays below the next change, whose rank is the next whole number. */
const PROMOTION = 2 ** -20;
const NEWEST = Infinity;

/** The changes of one push or poll on one branch, parents first, or a single change that came with no move. */
interface Report {
  readonly changes: readonly NewChange[];
  readonly move: Move | undefined;
  readonly origin: Origin;
  /** Where the branch stood afterwards. */
  readonly source: SourceStamp;
  /** A long move comes in several reports, of which only the last has the commit where it ends. */
  readonly hasTip: boolean;
  readonly lane: string;
  /** What was known of each change, of the move's start and of its end, before the report came. */
  readonly known: readonly (Commit | undefined)[];
  readonly start: Commit | undefined;
  readonly tip: Commit | undefined;
}

const rankOf = (commit: Commit | undefined): number | undefined => commit && rankOfChange(commit.digest);
const lowest = (ranks: readonly number[]): number => ranks.reduce((a, b) => Math.min(a, b), NEWEST);

/** The other origin has made a change of this commit already, so this report of it makes none. */
const isTwin = (known: Commit | undefined, origin: Origin): boolean =>
  known !== undefined && known.origin !== origin && !known.isConfirmed;

/** Adds the changes of one delivery, each with its rank. */
export function* addChanges(farm: Farm, changes: readonly NewChange[], origin: Origin): Facts {
  let first = 0;
  for (const [i, change] of changes.entries()) {
    const next = changes[i + 1];
    if (change.move && next?.move?.to === change.move.to && laneOf(next) === laneOf(change)) continue;
    yield* record(farm, reportOf(farm, changes.slice(first, i + 1), change, origin));
    first = i + 1;
  }
}

function reportOf({ commits }: Farm, changes: readonly NewChange[], last: NewChange, origin: Origin): Report {
  const { move } = last;
  const source = { ...sourceOf(last), ...(move && { revision: move.to }) };
  const known = changes.map((change) => commits.find(sourceOf(change), origin));
  const start = commits.find({ ...source, revision: move?.from ?? null }, origin);
  const tip = commits.find(source, origin);
  const relative = [tip, start, ...known].find(
    (commit) => commit && commit.digest.source.untrusted === source.untrusted,
  );
  const lane = relative ? laneOfChange(relative.digest) : commits.laneOf(source);
  const hasTip = sourceOf(last).revision === source.revision;
  return { changes, move, origin, source, hasTip, lane, known, start, tip };
}

function* record(farm: Farm, report: Report): Facts {
  const { changes, move, origin, source, hasTip, lane, known, start, tip } = report;
  const ceiling = ceilingOf(farm, report);
  // A branch that comes back to commits which it had left takes them as new.
  const isReturning = (commit: Commit): boolean =>
    ceiling === NEWEST && move !== undefined && (commit === tip || (rankOf(commit) ?? 0) < (rankOf(start) ?? 0));
  const kept = known.map((commit) => (commit && !isReturning(commit) ? rankOf(commit) : undefined));
  // The branch has gone on since, so this report of commits that are known is a late copy.
  const isStale = move !== undefined && ceiling !== NEWEST && farm.commits.moveFrom(source, origin) !== undefined;
  const ranks: number[] = [];
  for (const [i, change] of changes.entries()) {
    const commit = known[i];
    const below = lowest([ceiling, ...kept.slice(i + 1).filter((rank) => rank !== undefined)]);
    const number = farm.last.change + 1;
    const rank =
      kept[i] ?? (below === NEWEST ? number : between(ranks.at(-1) ?? rankOf(start), below, changes.length - i));
    if (commit && (isStale || isTwin(commit, origin))) {
      yield { type: 'change.repeated', change: commit.digest.change, origin };
      const isPromoted = commit === tip && kept[i] === undefined;
      if (isPromoted) yield promote(farm, commit);
      ranks.push(isPromoted ? farm.commits.topRank : rankOfChange(commit.digest));
    } else {
      const placing = { ...(rank !== number && { rank }), ...(lane !== laneOf(change) && { lane }) };
      yield { ...change, type: 'change.added', change: number, origin, ...placing };
      ranks.push(rank);
    }
  }
  if (!move || !hasTip) return;
  const told = { from: move.from, movedAt: move.at, isDefault: move.isDefault ?? null };
  yield { type: 'branch.moved', source, origin, rank: lowest(ranks), ...told };
  if (ceiling === NEWEST && !tip) yield* promoteSuccessor(farm, report);
}

/** A rank below `high` that leaves room for so many commits, and is above `low` if that can be. */
function between(low: number | undefined, high: number, count: number): number {
  const floor = Math.max(Math.ceil(high) - 1, low !== undefined && low < high ? low : -Infinity);
  return floor + (high - floor) / (count + 1);
}

/** The rank that the report's new commits must stay below, since the branch is known to have gone on from them. */
function ceilingOf(farm: Farm, report: Report): number {
  const { move, tip } = report;
  if (tip) return move && hasReturned(farm, report, move, tip) ? NEWEST : rankOfChange(tip.digest);
  return move ? ceilingOfNewTip(farm, report, move) : ceilingByNumber(farm, report);
}

/** Whether a move to a commit that is known already makes it the newest, as a force push back to it does. */
function hasReturned(farm: Farm, report: Report, move: Move, tip: Commit): boolean {
  const { origin, source, known, start } = report;
  const before = farm.commits.moveFrom({ ...source, revision: move.from }, origin);
  const isKnownMove = before?.source.revision === move.to;
  // A poller reads the repository itself, so what it says is never just the echo of a hook.
  if (origin === 'hook' && isKnownMove && before.origin === 'poller') return false;
  if (laterByClock(farm, report, move) !== NEWEST) return false;
  const overtaking = [start, ...known]
    .flatMap((commit) => rankOf(commit) ?? [])
    .filter((rank) => rank > rankOfChange(tip.digest));
  if (overtaking.length === 0) return !start && !isKnownMove && !isTwin(tip, origin);
  // The push that came after this one may have been reported first.
  const next = farm.commits.moveFrom(source, origin);
  return !(next?.origin === 'hook' && overtaking.every((rank) => rank < next.rank));
}

function ceilingOfNewTip(farm: Farm, report: Report, move: Move): number {
  const { origin, source, start } = report;
  const next = farm.commits.moveFrom(source, origin);
  // A poller's own reports come in order.
  const isFollowed = next && (origin === 'hook' || next.origin === 'hook');
  if (isFollowed) return next.rank > (rankOf(start) ?? -Infinity) ? next.rank : NEWEST;
  return origin === 'hook' ? Math.min(laterByClock(farm, report, move), laterThanStart(farm, report, move)) : NEWEST;
}

/** If the branch is known to have gone on from a push's start, but no hook has said how, this push was that way. */
function laterThanStart({ commits }: Farm, { source, lane, start }: Report, { from }: Move): number {
  const departure = from === null ? undefined : commits.moveFrom({ ...source, revision: from }, 'hook');
  const startRank = rankOf(start) ?? -Infinity;
  if (departure) return departure.origin === 'poller' && departure.rank > startRank ? departure.rank : NEWEST;
  return start ? lowest(commits.movesIn(lane).flatMap(({ rank }) => (rank > startRank ? rank : []))) : NEWEST;
}

/** The lowest rank among the moves that the forge's own clock puts after this one. */
function laterByClock({ commits }: Farm, { lane }: Report, { at }: Move): number {
  if (at === null) return NEWEST;
  return lowest(commits.movesIn(lane).flatMap(({ movedAt, rank }) => ((movedAt ?? 0) > at ? rank : [])));
}

/** Subversion and Perforce number their commits in order. */
function ceilingByNumber({ commits }: Farm, { changes, source, lane }: Report): number {
  const isNumbered = changes.every(({ vc }) => vc === 'svn' || vc === 'p4') && /^\d+$/.test(source.revision ?? '');
  const later = (isNumbered ? commits.all() : []).filter(
    ({ digest }) => Number(digest.source.revision) > Number(source.revision) && laneOfChange(digest) === lane,
  );
  return lowest(later.map(({ digest }) => rankOfChange(digest)));
}

/** Where the hooks say that the branch went from a commit, push by push, until they end or come round. */
function* pushesFrom({ commits }: Farm, source: SourceStamp, origin: Origin): Iterable<KnownMove> {
  const passed = new Set<KnownMove>();
  for (
    let next = commits.moveFrom(source, origin);
    next?.origin === 'hook';
    next = commits.moveFrom(next.source, 'hook')
  ) {
    if (passed.has(next)) return;
    passed.add(next);
    yield next;
  }
}

const promote = ({ commits }: Farm, { digest }: Commit): NewFact => ({
  type: 'change.promoted',
  change: digest.change,
  rank: commits.topRank + PROMOTION,
});

/** A late push may join two runs of pushes that were taken in the wrong order. The end of the later run is the newest. */
function* promoteSuccessor(farm: Farm, { source, origin, move }: Report): Facts {
  const later = [...pushesFrom(farm, source, origin)];
  const last = later.at(-1);
  const newest = last && farm.commits.find(last.source, 'hook');
  if (newest && !later.some((push) => push.source.revision === move?.from)) yield promote(farm, newest);
}

/** Where a poll has found its branches. `topRank` is the highest rank that there was when the poll began. */
export interface PolledTips {
  readonly type: 'poll.confirm';
  readonly tips: readonly SourceStamp[];
  readonly topRank: number;
}

/**
 * A late hook that nothing links to the rest is taken for the newest, until a later poll finds the branch where it was.
 * If hooks lead on from what the poll has found, it has read a mirror that lags.
 */
export function* confirmTips(farm: Farm, { tips, topRank }: PolledTips): Facts {
  for (const source of tips) {
    const tip = farm.commits.find(source, 'poller');
    const newest = farm.commits.branch(source.branch)?.topRank ?? 0;
    if (!tip || newest <= rankOfChange(tip.digest)) continue;
    const later = farm.commits.movesIn(laneOfChange(tip.digest)).filter((move) => {
      return (rankOf(farm.commits.find(move.source, move.origin)) ?? 0) > rankOfChange(tip.digest);
    });
    const onward = [...pushesFrom(farm, source, 'poller')];
    const comesBack = onward.some(
      (push) => farm.commits.moveFrom(push.source, 'poller')?.source.revision === source.revision,
    );
    const isDoubted = later.some((move) => comesBack || !onward.includes(move));
    if (isDoubted && later.every(({ rank }) => rank <= topRank)) yield promote(farm, tip);
  }
}

/** A change's rank as it is now, which a promotion may have raised since the digest was made. */
const currentRankOf = ({ commits }: Farm, digest: ChangeDigest): number =>
  Math.max(rankOfChange(digest), rankOf(commits.find(digest.source)) ?? 0);

/** Changes with the same commit stay in the order in which they came. */
export const oldestFirst = (farm: Farm, changes: readonly ChangeDigest[]): ChangeDigest[] =>
  changes
    .map((digest) => ({ digest, rank: currentRankOf(farm, digest) }))
    .sort((a, b) => a.rank - b.rank || a.digest.change - b.digest.change)
    .map(({ digest }) => digest);

/** How new the commit is that a buildset would build now. One that no source has reported is taken to be old. */
export function rankOfBuildset(farm: Farm, { source, changes, rank }: Submission): number {
  const { commits } = farm;
  const newest = oldestFirst(farm, changes).at(-1);
  if (newest) return Math.max(currentRankOf(farm, newest), rank ?? 0);
  if (source.revision === null) {
    return (source.branch === null ? null : commits.branch(source.branch))?.topRank ?? commits.topRank;
  }
  return Math.max(rank ?? 0, rankOf(commits.find(source) ?? namedLoosely(farm, source)) ?? 0);
}

/** A person who forces a build may abbreviate the revision, and seldom names the project. */
const namedLoosely = ({ commits }: Farm, { branch, revision }: SourceStamp): Commit | undefined =>
  commits.all().findLast(({ digest: { source } }) => {
    const isAbbreviation = revision !== null && revision.length >= 7 && source.revision?.startsWith(revision);
    return (branch === null || source.branch === branch) && (isAbbreviation || source.revision === revision);
  });

/** Of two buildsets with the same commit, the later is the newer. */
export const byNewness = (farm: Farm, a: Submission, b: Submission): number =>
  rankOfBuildset(farm, a) - rankOfBuildset(farm, b) || a.buildset - b.buildset;

export function laneOfBuildset({ source, changes }: Submission): string {
  const newest = changes.at(-1);
  return newest ? laneOfChange(newest) : laneOf(source);
}
