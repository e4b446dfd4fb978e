import type { BisectionEnding, Suspect } from '../../events/bisection.js';
import { type ChangeDigest, rankOfChange } from '../../events/change.js';
import type { Contender } from '../../events/contenders.js';
import type { Failure } from '../../events/failures.js';
import { type Health, healthAfter, type JudgedBuild, type RankedSuspect, UNKNOWN_HEALTH } from './breakage.js';

/** How far the bisection of a build's failure has come. */
export interface Bisected {
  readonly number: number;
  readonly ending: BisectionEnding | null;
  readonly culprit: Suspect | null;
  readonly failures: readonly Failure[];
}

export interface Standing {
  readonly branch: string | null;
  readonly isDefault: boolean;
  /** Builds end in any order, so the latest few are kept, in the order of their commits, and judged again. */
  readonly recent: readonly JudgedBuild[];
  /** As it was before those. */
  readonly earlier: Health;
  readonly bisected: Bisected | null;
  /** A bisection here has contradicted itself, so later ones want more proof. */
  readonly isUnsteady: boolean;
}

interface Asked extends RankedSuspect {
  readonly branch: string | null;
}

interface OfBuilder {
  /** The one that was built last comes last. */
  readonly standings: readonly Standing[];
  readonly changes: readonly Asked[];
}

export type SavedStandings = readonly (readonly [builder: string, OfBuilder])[];

const RECENT_BUILDS = 8;
const BRANCHES_REMEMBERED = 30;
const CHANGES_REMEMBERED = 1000;
const NOTHING_BUILT: OfBuilder = { standings: [], changes: [] };

const isOn = ({ branch, isDefault }: Standing, change: Asked): boolean =>
  change.branch === branch || (isDefault && change.branch === null);

/** How each builder stands on its default branch, and on the others that it has built most recently. */
export class Standings {
  private readonly builders = new Map<string, OfBuilder>();

  /** A null branch is the default one, whatever its name. */
  find(builder: string, branch: string | null): Standing | undefined {
    return this.of(builder).standings.findLast((standing) =>
      branch === null ? standing.isDefault : standing.branch === branch,
    );
  }

  all(builder: string): readonly Standing[] {
    return this.of(builder).standings;
  }

  /** The changes that the builder was asked to build there, and that no long past build has passed. Oldest first. */
  changesOn(builder: string, standing: Standing): RankedSuspect[] {
    const changes = this.of(builder).changes.filter((change) => isOn(standing, change));
    return changes.sort((a, b) => a.rank - b.rank);
  }

  /** As of the newest commit, or as of the build with this number. */
  healthOf(builder: string, standing: Standing, number?: number): Health {
    const end = standing.recent.findIndex((build) => build.number === number);
    return standing.recent
      .slice(0, end < 0 ? undefined : end + 1)
      .reduce((health, build) => healthAfter(health, build, () => this.changesOn(builder, standing)), standing.earlier);
  }

  noteChanges(builder: string, digests: readonly ChangeDigest[]): void {
    if (digests.length === 0) return;
    const { standings, changes } = this.of(builder);
    const asked = new Map(
      digests.map((digest) => {
        const { change, who, source } = digest;
        return [change, { change, revision: source.revision, who, rank: rankOfChange(digest), branch: source.branch }];
      }),
    );
    const others = changes.filter(({ change }) => !asked.has(change ?? 0));
    this.builders.set(builder, { standings, changes: [...others, ...asked.values()].slice(-CHANGES_REMEMBERED) });
  }

  noteBuild(builder: string, branch: string | null, contender: Contender, ended: Omit<JudgedBuild, 'rank'>): void {
    const isDefault = contender.onDefaultBranch;
    const unnamed = isDefault ? this.all(builder).find((standing) => standing.branch === null) : undefined;
    const before = this.find(builder, branch) ?? unnamed;
    const holder = before?.recent.at(-1);
    const isSameCommit = ended.revision !== null && ended.revision === holder?.revision;
    const rank = Math.max(contender.rank ?? holder?.rank ?? 0, isSameCommit ? holder.rank : 0);
    if (rank < (before?.earlier.last?.rank ?? 0)) return;
    const standing = {
      ...{
        earlier: UNKNOWN_HEALTH,
        bisected: null,
        isUnsteady: false,
        ...before,
        branch: branch ?? before?.branch ?? null,
        isDefault,
      },
      recent: [...(before?.recent ?? []), { ...ended, rank }].sort((a, b) => a.rank - b.rank || a.number - b.number),
    };
    this.replace(builder, before, this.withoutOldest(builder, standing));
  }

  noteBisection(builder: string, branch: string | null, bisected: Bisected): void {
    const standing = this.find(builder, branch);
    if (!standing) return;
    const { standings, changes } = this.of(builder);
    const isUnsteady = standing.isUnsteady || bisected.ending === 'contradiction';
    const updated = standings.map((other) => (other === standing ? { ...standing, bisected, isUnsteady } : other));
    this.builders.set(builder, { standings: updated, changes });
  }

  forget(builder: string): void {
    this.builders.delete(builder);
  }

  save(): SavedStandings {
    return [...this.builders];
  }

  restore(saved: SavedStandings): void {
    for (const [builder, known] of saved) this.builders.set(builder, known);
  }

  private of(builder: string): OfBuilder {
    return this.builders.get(builder) ?? NOTHING_BUILT;
  }

  private withoutOldest(builder: string, standing: Standing): Standing {
    const [oldest, ...recent] = standing.recent;
    if (!oldest || recent.length < RECENT_BUILDS) return standing;
    const earlier = healthAfter(standing.earlier, oldest, () => this.changesOn(builder, standing));
    return { ...standing, recent, earlier };
  }

  private replace(builder: string, before: Standing | undefined, after: Standing): void {
    const { standings, changes } = this.of(builder);
    const others = standings.filter((standing) => standing !== before);
    const isFull = others.length >= BRANCHES_REMEMBERED;
    const dropped = isFull ? (others.find(({ isDefault }) => !isDefault) ?? others[0]) : undefined;
    const passedRank = after.earlier.lastPassed?.rank ?? -Infinity;
    const isSettled = (change: Asked): boolean =>
      isOn(after, change) ? change.rank <= passedRank : dropped !== undefined && isOn(dropped, change);
    this.builders.set(builder, {
      standings: [...others.filter((standing) => standing !== dropped), after],
      changes: changes.filter((change) => !isSettled(change)),
    });
  }
}
