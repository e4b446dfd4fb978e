// From a try's failed build to its verdict, by way of a build of its base.
import { EMPTY_BLOB } from '../../../events/blob.js';
import { type BuildName, buildKey } from '../../../events/build-name.js';
import type { Comparison } from '../../../events/comparison.js';
import { isSourceStep } from '../../../events/config/steps.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import type { Diagnosis } from '../../../events/failures.js';
import type { Properties } from '../../../events/properties.js';
import type { Purpose, SourceStamp } from '../../../events/source.js';
import type { Question } from '../comparison.js';
import type { Farm } from '../farm.js';
import { newBuildset } from './buildsets.js';
import type { Facts } from './rule.js';
import { type Base, cannotTell, compare } from './try-verdict.js';

/** What the history has of a try's build and of its base. The actors have forgotten both. */
export interface Evidence extends BuildName {
  readonly type: 'comparison.inform';
  readonly tried: Diagnosis;
  readonly base: Base | null;
}

export function* questionTry(farm: Farm, finished: Of<Fact, 'build.finished'>): Facts {
  const {
    builder,
    number,
    result,
    requests: [request],
  } = finished;
  if (result !== 'failure' || request === undefined) return;
  const { job, cause, source, properties, priority, ...submission } = farm.buildsets.get(
    farm.queue.get(request).buildset,
  ).context.submission;
  const scheduler = farm.settings.schedulers.get(submission.scheduler ?? '');
  if (job === null || cause?.type !== 'try' || !scheduler || !('compareWithBase' in scheduler)) return;
  if (!scheduler.compareWithBase) return;
  const ownProperties = Object.keys(properties).filter(
    (name) => name !== 'scheduler' && !Object.hasOwn(scheduler.properties, name),
  );
  const revision = finished.revision ?? source.revision;
  yield { type: 'comparison.started', job, builder, number, source, revision, properties, ownProperties, priority };
}

interface Candidate {
  readonly source: SourceStamp;
  readonly job: number | null;
  readonly purpose?: Purpose;
}

/** Whether a build of the right revision, which was asked for with these properties, is like the try but for its patch. */
export function mayBeBaseOf(question: Question, { source, job, purpose }: Candidate, properties: Properties): boolean {
  const agreeOn = (names: readonly string[]): boolean =>
    names.every((name) => JSON.stringify(properties[name]) === JSON.stringify(question.properties[name]));
  if (purpose === 'base') {
    return agreeOn(Object.keys({ ...properties, ...question.properties }).filter((name) => name !== 'owner'));
  }
  return !purpose && job === null && source.patch === null && !source.untrusted && agreeOn(question.ownProperties);
}

export function* weighEvidence(farm: Farm, { builder, number, tried, base }: Evidence): Facts {
  const comparison = farm.comparisons.find(buildKey({ builder, number }));
  if (!comparison?.matches('seekingBase')) return;
  const { question, hasAsked } = comparison.context;
  const { job, source, revision, properties, priority } = question;
  const finish = (outcome: Comparison): Facts => [{ type: 'comparison.finished', job, builder, number, ...outcome }];
  const checkouts = farm.settings.builders.get(builder)?.steps.filter(isSourceStep) ?? [];
  if (checkouts.some(({ name, type }) => base?.failedSteps.includes(name ?? type))) {
    return yield* finish({ ...cannotTell('its base could not be checked out'), base: base?.number ?? null });
  }
  if (base) return yield* finish(compare(tried, base, farm.flakyTests.isFlakyOn(builder)));
  if (revision === null) return yield* finish(cannotTell('it has checked out no revision, so its base is not known'));
  const awaited = requestForBase(farm, question);
  if (awaited !== undefined) return yield* [{ type: 'comparison.deferred', job, builder, number, awaited }];
  if (hasAsked || !farm.settings.builders.has(builder)) return yield* finish(cannotTell('its base could not be built'));
  // The sender has chosen the revision, so it must be built with a try's rights, and an empty patch makes it a try.
  yield newBuildset(farm, null, {
    ...{ builders: [builder], properties, priority, purpose: 'base' },
    cause: { type: 'base', job, builder, number },
    reason: `base of try job ${job}`,
    source: { ...source, revision, patch: { blob: EMPTY_BLOB, level: 0 } },
  });
}

/** The request of a base is queued only after its buildset has been submitted. */
export function* awaitOwnBase(farm: Farm, { buildset, request }: Of<Fact, 'request.queued'>): Facts {
  const cause = farm.buildsets.find(buildset)?.context.submission.cause;
  if (cause?.type === 'base') yield { ...cause, type: 'comparison.deferred', awaited: request };
}

const requestForBase = (farm: Farm, question: Question): number | undefined =>
  farm.queue.all().find(({ builder, buildset }) => {
    if (builder !== question.builder) return false;
    const { submission } = farm.buildsets.get(buildset).context;
    return submission.source.revision === question.revision && mayBeBaseOf(question, submission, submission.properties);
  })?.request;
