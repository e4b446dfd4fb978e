// The end of a buildset, and the dependent schedulers that follow it.
import type { SchedulerOf } from '../../../events/config/schedulers.js';
import { isSourceStep, type Step } from '../../../events/config/steps.js';
import type { Of } from '../../../events/decode.js';
import { causeOf } from '../../../events/first-release.js';
import { shortRevision, type VcName } from '../../../events/source.js';
import type { Built, Submission } from '../buildset.js';
import type { Farm } from '../farm.js';
import { newBuildset } from './buildsets.js';
import { oldestFirst } from './commit-order.js';
import type { Facts } from './rule.js';

/** A dependent scheduler builds only a revision that every upstream builder has itself built and passed. */
export function* closeBuildset(farm: Farm, buildset: number): Facts {
  const snapshot = farm.buildsets.find(buildset);
  if (!snapshot?.matches('complete')) return;
  const { submission, failed, built } = snapshot.context;
  const { scheduler, parent, source } = submission;
  const result = failed > 0 ? 'failure' : 'success';
  const finished = { type: 'buildset.finished', buildset, scheduler, parent, result } as const;
  const dependents = failed > 0 ? [] : farm.settings.dependents.filter(({ upstream }) => upstream === scheduler);
  if (dependents.length === 0) return yield* [finished];

  const newer = built.find(({ revision }) => revision !== source.revision);
  if (newer) {
    const instead = newer.revision === null ? 'the latest revision' : shortRevision(newer.revision);
    return yield* [{ ...finished, withheld: `a builder merged it into a build of ${instead}` }];
  }
  const latest = latestCheckedOut(farm, submission, built);
  if (latest.length > 1) {
    yield {
      ...finished,
      withheld: `its builders checked out different revisions: ${latest.map(shortRevision).join(', ')}`,
    };
    return yield* repeatAt(farm, submission, latest.at(-1) ?? null, built);
  }
  yield finished;
  for (const dependent of dependents) yield* follow(farm, dependent, submission, built, latest[0]);
}

const checkoutsOf = ({ settings }: Farm, builders: readonly string[]): Of<Step, VcName>[] =>
  builders.flatMap((builder) => settings.builders.get(builder)?.steps.filter(isSourceStep) ?? []);

/** Revisions of different repositories cannot be compared, or handed from one to another. */
function shareRepository(farm: Farm, builders: readonly string[]): boolean {
  const urls = checkoutsOf(farm, builders).map((step) => JSON.stringify('repourl' in step && step.repourl));
  return new Set(urls).size === 1;
}

/** What the builders took for the latest revision, if that is what they were to build. */
function latestCheckedOut(farm: Farm, { source, builders }: Submission, built: readonly Built[]): string[] {
  const isOpen = source.revision === null || checkoutsOf(farm, builders).some((step) => step.alwaysUseLatest);
  return isOpen && shareRepository(farm, builders) ? [...new Set(built.flatMap(({ got }) => got ?? []))] : [];
}

const highestRank = (built: readonly Built[]): number => Math.max(0, ...built.map(({ rank }) => rank));

/** A commit came between the builders' checkouts. They build one revision now, so that the dependents still follow. */
function* repeatAt(farm: Farm, submission: Submission, revision: string | null, built: readonly Built[]): Facts {
  const { source, reason, changes, authors, job, upstream, builders, properties } = submission;
  const scheduler = farm.settings.schedulers.get(submission.scheduler ?? '');
  if (!scheduler || source.revision !== null) return;
  yield newBuildset(farm, scheduler, {
    ...{ reason, changes, authors, job, upstream, properties },
    cause: causeOf(submission),
    builders: builders.filter((builder) => farm.settings.builders.has(builder)),
    source: { ...source, revision },
    rank: highestRank(built),
  });
}

function* follow(
  farm: Farm,
  dependent: SchedulerOf<'dependent'>,
  { buildset, source, changes, authors, job, builders }: Submission,
  built: readonly Built[],
  latest: string | undefined,
): Facts {
  const isPinned = latest !== undefined && shareRepository(farm, [...builders, ...dependent.builders]);
  const covered = new Map(
    [...built.flatMap(({ merged }) => merged), ...changes].map((digest) => [digest.change, digest]),
  );
  yield newBuildset(farm, dependent, {
    ...{
      cause: { type: 'upstream' },
      reason: 'downstream',
      authors,
      job,
      upstream: buildset,
      rank: highestRank(built),
    },
    source: isPinned ? { ...source, revision: latest } : source,
    changes: oldestFirst(farm, [...covered.values()]),
  });
}
