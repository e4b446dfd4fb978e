// Which of a builder's builds says how it stands. Cards, badges and notices all go by this.
import * as t from 'io-ts';
import { Count, nullable, type Of } from './decode.js';
import type { PublicFact } from './facts.js';
import type { Result } from './results.js';
import { isUsualDefaultBranch, type SourceStamp } from './source.js';

/** A build that may come to set a standing. A null rank is that of whatever was the latest when it ran. */
export const Contender = t.type({
  number: Count,
  revision: nullable(t.string),
  rank: nullable(t.number),
  onDefaultBranch: t.boolean,
});
export type Contender = t.TypeOf<typeof Contender>;

export const isTryBuild = ({ job, source }: { job: number | null; source: SourceStamp }): boolean =>
  job !== null || source.patch !== null;

/** The other results say nothing of the code. */
export const isVerdict = (result: Result): boolean => ['success', 'warnings', 'failure', 'exception'].includes(result);

/** Null for a try's or a bisection's build. The first release recorded no ranks, so there the changes' numbers stand in. */
export function contenderOf(started: Of<PublicFact, 'build.started'>): Contender | null {
  if (isTryBuild(started) || started.purpose) return null;
  const { number, source, changes, parent } = started;
  return {
    number,
    revision: source.revision,
    rank: started.rank ?? changes.at(-1) ?? (source.revision === null || parent ? null : 0),
    onDefaultBranch: started.onDefaultBranch ?? isUsualDefaultBranch(source.branch),
  };
}

/**
 * The contender as it takes the holder's place, or null if the holder stays. The newer commit wins, and of two builds of
 * one commit, the one that started later.
 */
export function successorOf(holder: Contender | undefined, contender: Contender): Contender | null {
  const held = holder?.rank ?? 0;
  const isSameCommit = contender.revision !== null && contender.revision === holder?.revision;
  const rank = Math.max(contender.rank ?? held, isSameCommit ? held : 0);
  return !holder || rank > held || (rank === held && contender.number > holder.number) ? { ...contender, rank } : null;
}
