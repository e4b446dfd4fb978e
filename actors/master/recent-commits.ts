import { type ChangeDigest, digestOf, laneOf, laneOfChange, type Origin, rankOfChange } from '../../events/change.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { SourceStamp } from '../../events/source.js';
import { Recent } from './recent.js';

/** A commit on one branch, as its latest change has it. */
export interface Commit {
  readonly digest: ChangeDigest;
  readonly category: string | null;
  readonly origin: Origin;
  /** Whether the other origin has reported it too. */
  readonly isConfirmed: boolean;
  /** Whether it had been a change before. */
  readonly isRepeat: boolean;
}

/** A move of a branch that a forge or a poller has reported. */
export interface KnownMove extends Pick<Of<Fact, 'branch.moved'>, 'source' | 'from' | 'origin' | 'rank' | 'movedAt'> {
  readonly lane: string;
}

interface Branch {
  readonly name: string | null;
  readonly topRank: number;
  readonly isDefault: boolean | null;
}

/** A lane by where its repository is, and the lane that its changes go by. */
type Alias = readonly [place: string, lane: string];

export interface SavedCommits {
  readonly topRank: number;
  readonly commits: readonly Commit[];
  readonly moves: readonly KnownMove[];
  readonly branches: readonly Branch[];
  readonly aliases: readonly Alias[];
}

export type CommitFact = Of<Fact, 'change.added' | 'change.repeated' | 'change.promoted' | 'branch.moved'>;

const isHash = (revision: string | null): boolean => /^[\da-f]{40,}$/.test(revision ?? '');

/** These name whatever is newest, and so a different commit each time. */
const namesOneCommit = ({ revision, branch }: SourceStamp): boolean =>
  ![null, 'HEAD', 'tip', branch].includes(revision);

/** The repository is left out, since a hook and a poller seldom spell it alike. */
const keyOf = ({ revision, branch, project, codebase }: SourceStamp): string =>
  JSON.stringify([revision, branch, project, codebase]);

const spellingOf = ({ repository }: SourceStamp): string => repository.replace(/\/+$/, '');

/** The same for the web address and the ssh address of one repository on a forge. */
function placeOf(source: SourceStamp): string {
  const [, host, path] =
    /^(?:[\w+]+:\/\/)?(?:[^@/]+@)?([\w.-]{2,})(?::\d+\/|[:/]+)(.+?)(?:\.git)?$/.exec(spellingOf(source)) ?? [];
  return laneOf(host && source.repository.includes(':') ? { ...source, repository: `${host}/${path}` } : source);
}

/**
 * Whether two reports of one revision, branch, project and codebase are about one repository. A hash that both a hook
 * and a poller report is, however they spell it. A number names a commit only within its repository.
 */
function isSameRepository(known: SourceStamp, heard: SourceStamp, isByOtherOrigin: boolean): boolean {
  const [a, b] = [spellingOf(known), spellingOf(heard)];
  return a === b || (isByOtherOrigin && (!a || !b || isHash(known.revision)));
}

/** What the master remembers of recent commits and of how their branches moved. `rules/commit-order.ts` judges by it. */
export class RecentCommits {
  /** No commit on any branch has a higher rank. */
  topRank = 0;
  private readonly commits = new Recent<Commit>(({ digest }) => keyOf(digest.source));
  private readonly byChange = new Recent<Commit>(({ digest }) => String(digest.change));
  private readonly moves = new Recent<KnownMove>(({ source, from }) => keyOf({ ...source, revision: from }));
  private readonly branches = new Recent<Branch>(({ name }) => JSON.stringify(name));
  private readonly aliases = new Recent<Alias>(([place]) => place);

  all(): Commit[] {
    return this.commits.all();
  }

  /** Without an origin, the asker is no change source, and any spelling of the repository may be meant. */
  find(source: SourceStamp, origin?: Origin): Commit | undefined {
    const candidates = this.commits.under(keyOf(source));
    const isMeant = (known: Commit): boolean =>
      isSameRepository(known.digest.source, source, known.isConfirmed || known.origin !== origin);
    return (
      candidates.find(({ digest }) => spellingOf(digest.source) === spellingOf(source)) ?? candidates.find(isMeant)
    );
  }

  numbered(change: number): Commit | undefined {
    return this.byChange.under(String(change))[0];
  }

  /** The last known move away from this revision. A null revision finds a move whose start was not told. */
  moveFrom(source: SourceStamp, origin: Origin): KnownMove | undefined {
    return this.moves
      .under(keyOf(source))
      .findLast((known) => isSameRepository(known.source, source, known.origin !== origin));
  }

  laneOf(source: SourceStamp): string {
    return this.aliases.under(placeOf(source))[0]?.[1] ?? laneOf(source);
  }

  movesIn(lane: string): KnownMove[] {
    return this.moves.all().filter((move) => move.lane === lane);
  }

  /** By its name alone, as a builder's standing goes. */
  branch(name: string | null): Branch | undefined {
    return this.branches.under(JSON.stringify(name))[0];
  }

  apply(fact: CommitFact): void {
    if (fact.type === 'branch.moved') return this.noteMove(fact);
    if (fact.type === 'change.added') {
      const { category, origin } = fact;
      const digest = digestOf(fact);
      const before = this.find(digest.source, origin);
      return this.noteCommit({ digest, category, origin, isConfirmed: false, isRepeat: !!before }, before);
    }
    const known = this.numbered(fact.change);
    if (!known) return;
    if (fact.type === 'change.promoted') {
      this.noteCommit({ ...known, digest: { ...known.digest, rank: fact.rank } }, known);
    } else if (fact.origin !== known.origin) this.put({ ...known, isConfirmed: true }, known);
  }

  save(): SavedCommits {
    const { topRank, moves, branches, aliases } = this;
    return { topRank, commits: this.all(), moves: moves.all(), branches: branches.all(), aliases: aliases.all() };
  }

  restore({ topRank, commits, moves, branches, aliases }: SavedCommits): void {
    this.topRank = topRank;
    for (const commit of commits) this.put(commit);
    for (const move of moves) this.moves.put(move);
    for (const branch of branches) this.branches.put(branch);
    for (const alias of aliases) this.aliases.put(alias);
  }

  private put(commit: Commit, replaced?: Commit): void {
    this.commits.put(commit, replaced);
    this.byChange.put(commit, replaced);
  }

  private noteCommit(commit: Commit, replaced: Commit | undefined): void {
    const { source } = commit.digest;
    const rank = rankOfChange(commit.digest);
    if (namesOneCommit(source)) this.put(commit, replaced);
    this.topRank = Math.max(this.topRank, rank);
    this.noteBranch(source.branch, rank, null);
  }

  private noteMove({ source, from, origin, rank, movedAt, isDefault }: Of<Fact, 'branch.moved'>): void {
    const tip = this.find(source, origin);
    if (!tip) return;
    const replaced = this.moveFrom({ ...source, revision: from }, origin);
    const [place, lane] = [placeOf(source), laneOfChange(tip.digest)];
    this.moves.put({ source, from, origin, rank, movedAt, lane }, replaced);
    this.aliases.put([place, lane], this.aliases.under(place)[0]);
    this.noteBranch(source.branch, rank, isDefault);
  }

  private noteBranch(name: string | null, rank: number, isDefault: boolean | null): void {
    const known = this.branch(name);
    const topRank = Math.max(known?.topRank ?? 0, rank);
    this.branches.put({ name, topRank, isDefault: isDefault ?? known?.isDefault ?? null }, known);
  }
}
