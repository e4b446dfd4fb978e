// From a try job to its buildset, and from the builds back to the job.
import * as E from 'fp-ts/lib/Either.js';
import { type SchedulerOf, schedulersOf } from '../../../events/config/schedulers.js';
import { isSourceStep } from '../../../events/config/steps.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import type { Identity } from '../../../events/subjects.js';
import { objectionTo, type TryJob } from '../../../events/try-job.js';
import type { Farm } from '../farm.js';
import type { Settings } from '../settings.js';
import { newBuildset } from './buildsets.js';
import { cancelBuildset } from './cancelling.js';
import { excessNesting } from './limits.js';
import type { Decision, Facts } from './rule.js';

type TryScheduler = SchedulerOf<'tryUserpass' | 'tryJobdir'>;

/** A file from a job directory. `receipt` tells it from every other file that was ever there. */
export interface JobFile {
  readonly type: 'jobdir.deliver';
  readonly scheduler: string;
  readonly receipt: string;
  readonly job: E.Either<{ readonly jobId: string; readonly reason: string }, TryJob>;
}

export const schedulerOfLogin = ({ config }: Settings, login: string): SchedulerOf<'tryUserpass'> | undefined =>
  schedulersOf(config, 'tryUserpass').find(({ users }) => Object.hasOwn(users, login));

export function submitJob(farm: Farm, job: TryJob, sender: Identity): Decision {
  const scheduler = schedulerOfLogin(farm.settings, sender.name);
  if (!scheduler) return E.left(`no try scheduler has the user "${sender.name}"`);
  return E.right(admit(farm, scheduler, job, { login: sender.name, receipt: null }));
}

export function takeJobFile(farm: Farm, { scheduler: name, receipt, job }: JobFile): Decision {
  const scheduler = farm.settings.schedulers.get(name);
  if (scheduler?.type !== 'tryJobdir') return E.left(`there is no job directory "${name}"`);
  // Files are taken one at a time, so only the last can have been recorded and not yet moved away.
  if (farm.schedulers.get(name).context.lastReceipt === receipt) return E.right([]);
  if (E.isRight(job)) return E.right(admit(farm, scheduler, job.right, { login: null, receipt }));
  return E.right([{ type: 'try.refused', job: farm.last.job + 1, scheduler: name, receipt, ...job.left }]);
}

function* admit(
  farm: Farm,
  scheduler: TryScheduler,
  job: TryJob,
  from: { login: string | null; receipt: string | null },
): Facts {
  const { jobId, who, comment, source, properties } = job;
  const entry = { job: farm.last.job + 1, jobId, scheduler: scheduler.name, receipt: from.receipt };
  const objection =
    objectionTo(scheduler, job.builders, source.patch?.blob.bytes ?? 0) ??
    excessNesting(farm.settings.config.limits, properties);
  if (objection !== null) {
    yield { type: 'try.refused', ...entry, reason: objection };
    return;
  }

  const builders = job.builders.length > 0 ? [...new Set(job.builders)] : scheduler.builders;
  const warnings = builders.flatMap((builder) =>
    appliesPatches(farm, builder) ? [] : `${builder} has no checkout that takes a patch, so it does not test yours`,
  );
  const buildset = farm.last.buildset + 1;
  yield { type: 'try.submitted', ...entry, login: from.login, who, comment, source, builders, buildset, warnings };
  const reason = `'try' job${who && ` by user ${who}`}${comment && ` (${comment})`}`;
  const authors = [who || (from.login ?? '')].filter(Boolean);
  yield newBuildset(farm, scheduler, {
    cause: { type: 'try' },
    reason,
    source,
    authors,
    job: entry.job,
    properties,
    builders,
  });
}

const appliesPatches = (farm: Farm, builder: string): boolean =>
  farm.settings.builders
    .get(builder)
    ?.steps.some((step) => (isSourceStep(step) || step.type === 'trigger') && !step.alwaysUseLatest) ?? false;

export function cancelJob(farm: Farm, job: number, sender: Identity): Decision {
  const running = farm.tryJobs.find(job)?.context;
  if (!running) {
    return E.left(job >= 1 && job <= farm.last.job ? `try job ${job} has ended already` : `there is no try job ${job}`);
  }
  if (sender.role === 'try' && running.login !== sender.name) return E.left(`try job ${job} is not yours`);
  return E.right(cancelBuildset(farm, running.buildset, `cancelled by ${sender.name}`));
}

function jobOf(farm: Farm, buildset: number): number | null {
  return farm.tryJobs.keys().find((job) => farm.tryJobs.get(job).context.buildset === buildset) ?? null;
}

export function* noteTryBuild(farm: Farm, { requests, builder, number }: Of<Fact, 'build.started'>): Facts {
  for (const request of requests) {
    const job = jobOf(farm, farm.queue.get(request).buildset);
    if (job !== null) yield { type: 'try.started', job, builder, number };
  }
}

export function* judgeTryRequest(
  farm: Farm,
  { buildset, builder, result, summary }: Of<Fact, 'request.finished'>,
): Facts {
  const job = jobOf(farm, buildset);
  if (job === null) return;
  yield { type: 'try.judged', job, builder, result, summary };
  const { context } = farm.tryJobs.get(job);
  if (context.builders.length === 0) yield { type: 'try.finished', job, result: context.result };
}
