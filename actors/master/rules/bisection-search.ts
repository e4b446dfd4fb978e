// Which commit a bisection builds next, and when it knows enough.
import type { BisectionEnding, CommitNode } from '../../../events/bisection.js';
import { type Failure, isAmong } from '../../../events/failures.js';
import { passed } from '../../../events/results.js';
import type { Bisection, Probe } from '../bisection.js';

export type Move =
  | { readonly probe: string }
  | { readonly ending: Exclude<BisectionEnding, 'found'> }
  | { readonly ending: 'found'; readonly culprit: CommitNode; readonly failures: readonly Failure[] };

const MOST_OTHER_FAILURES = 3;

/** The revisions of the probes by what they have shown. One that was built twice is there twice. */
type Findings = Record<'passed' | 'same' | 'other', string[]>;

/** `failuresNeeded` is how often the culprit must fail. */
export function nextMove(bisection: Bisection, isFlaky: (failure: Failure) => boolean, failuresNeeded: number): Move {
  const { probes, commits, isIntact, bad } = bisection;
  const steady = bisection.failures.filter((failure) => !isFlaky(failure));
  if (probes.some(({ result }) => result === 'cancelled')) return { ending: 'cancelled' };
  if (!isIntact) return { ending: 'forcePush' };
  if (steady.length === 0) return { ending: 'flaky' };
  // The failed commit is built again first, and only what fails twice is looked for.
  const repeated = probes.find(({ revision, shared }) => revision === bad && shared.some(isAmong(steady)));
  const isSought = isAmong(repeated ? steady.filter(isAmong(repeated.shared)) : steady);
  const findings = findingsOf(probes, isSought);
  if (findings.passed.some((revision) => revision === bad || findings.same.includes(revision))) {
    return { ending: 'contradiction' };
  }
  if (findings.other.length >= MOST_OTHER_FAILURES) return { ending: 'otherFailures' };
  if (commits?.length === 0) return { ending: 'unlisted' };
  if (!repeated) return { probe: bad };
  if (!commits) return { ending: 'unlisted' };
  const [newest, ...older] = candidatesAmong(commits, findings);
  if (!newest || !findings.same.includes(newest.commit.revision)) return { ending: 'contradiction' };
  if (older.length > 0) return { probe: middleOf(older, findings.other) };
  const culprit = newest.commit;
  const runs = probes.filter(({ revision, shared }) => revision === culprit.revision && shared.some(isSought));
  const failures = steady.filter((failure) => runs.every(({ shared }) => isAmong(shared)(failure))).filter(isSought);
  if (failures.length === 0) return { ending: 'contradiction' };
  if (culprit.parents.length === 0) return { ending: 'unlisted' };
  if (runs.length < failuresNeeded) return { probe: culprit.revision };
  // Even the commit that passed before the bisection is built again, since the world may have changed.
  const unproven = culprit.parents.find((parent) => !findings.passed.includes(parent));
  return unproven === undefined ? { ending: 'found', culprit, failures } : { probe: unproven };
}

function findingsOf(probes: readonly Probe[], isSought: (failure: Failure) => boolean): Findings {
  const findings: Findings = { passed: [], same: [], other: [] };
  for (const { revision, result, shared } of probes) {
    findings[passed(result) ? 'passed' : shared.some(isSought) ? 'same' : 'other'].push(revision);
  }
  return findings;
}

interface Candidate {
  readonly commit: CommitNode;
  /** How many candidates would be left if it failed. */
  readonly weight: number;
}

const countBits = (bits: bigint): number => bits.toString(2).replaceAll('0', '').length;

/** The commits that are behind every one that has failed, and behind none that has passed. Children come first. */
function candidatesAmong(commits: readonly CommitNode[], { passed, same }: Findings): Candidate[] {
  const ancestors = new Map<string, bigint>();
  const behind = (revision: string): bigint => ancestors.get(revision) ?? 0n;
  for (const [i, { revision, parents }] of [...commits.entries()].reverse()) {
    ancestors.set(
      revision,
      parents.reduce((bits, parent) => bits | behind(parent), 1n << BigInt(i)),
    );
  }
  const failing = same.reduce((bits, revision) => bits & behind(revision), -1n);
  const left = passed.reduce((bits, revision) => bits & ~behind(revision), failing);
  return commits.flatMap((commit, i) =>
    (left >> BigInt(i)) & 1n ? { commit, weight: countBits(behind(commit.revision) & left) } : [],
  );
}

/** Of two that halve the candidates equally it takes the older, which saves the build that the oldest needs more. */
function middleOf(older: readonly Candidate[], untestable: readonly string[]): string {
  const half = (older.length + 1) / 2;
  const cost = ({ commit, weight }: Candidate): number =>
    Math.abs(weight - half) + (untestable.includes(commit.revision) ? older.length : 0);
  return older.reduce((best, next) => (cost(next) <= cost(best) ? next : best)).commit.revision;
}
