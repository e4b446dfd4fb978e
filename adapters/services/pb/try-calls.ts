import * as t from 'io-ts';
import { filter, startWith, take, takeUntil } from 'rxjs';
import { Count, list, nullable, scalar } from '../../../events/decode.js';
import type { Command } from '../../../events/inputs.js';
import { Properties } from '../../../events/properties.js';
import { RESULTS } from '../../../events/results.js';
import { tries, type TryRow } from '../../../projections/tries.js';
import { type Job, newJobId } from '../../client/try/job.js';
import type { MasterApi } from '../master-api/master-api.js';
import { argument } from './change-calls.js';
import type { Conversation } from './conversation.js';
import { asText, Remote, Served } from './jelly.js';

export interface TryContext extends Pick<MasterApi, 'history' | 'facts$' | 'storePatch'> {
  readonly builderNames: () => readonly string[];
  readonly obey: (command: Command) => Promise<unknown>;
}

const text = nullable(t.string);
const Bytes = scalar('bytes', (value): value is Buffer => Buffer.isBuffer(value));
const Client = scalar('an object', (value): value is Remote => value instanceof Remote);
const StockPatch = nullable(t.tuple([Count, t.union([Bytes, t.string, t.null])]));

const About = t.type({
  ...{ branch: text, repository: text, project: text, who: text, comment: text },
  revision: t.union([t.string, t.number, t.null]),
  builders: nullable(list(t.string)),
  properties: nullable(Properties),
});

function jobOf([
  branch,
  revision,
  patch,
  repository,
  project,
  builders,
  who,
  comment,
  properties,
]: readonly unknown[]): Job {
  const about = argument(
    'the job',
    About,
    asText({ branch, revision, repository, project, builders, who, comment, properties }),
  );
  const [level, body] = argument('the patch', StockPatch, patch) ?? [0, null];
  return {
    jobId: newJobId(),
    ...{ branch: about.branch || null, revision: `${about.revision ?? ''}` || null },
    ...{ repository: about.repository ?? '', project: about.project ?? '' },
    ...{ who: about.who ?? '', comment: about.comment ?? '' },
    ...{ builders: about.builders ?? [], properties: about.properties ?? {} },
    patch: { level, body: Buffer.from(body ?? '') },
  };
}

/** What a try login may call. */
export const tryCalls = (context: TryContext, conversation: Conversation): Served['methods'] => ({
  getAvailableBuilderNames: context.builderNames,
  async try(args) {
    const job = jobOf(args);
    await context.obey({ type: 'try.submit', ...(await context.storePatch(job)) });
    await context.history.caughtUp();
    const [row] = context.history.all(tries, job.jobId);
    // The stock client hangs on an error, and takes None for a refusal.
    if (!row || row.refusal !== null) return null;
    const requests = row.builders.map(({ builder }) => [builder, requestOf(context, conversation, row.job, builder)]);
    return new Served({ getBuildRequests: () => requests });
  },
});

/** To the client a request has one build, however often that is retried. */
function requestOf({ history, facts$ }: TryContext, conversation: Conversation, job: number, builder: string): Served {
  const progress = (): TryRow['builders'][number] | undefined =>
    history.get(tries, `${job}`)?.builders.find((entry) => entry.builder === builder);
  const news$ = facts$.pipe(
    filter((fact) => 'builder' in fact && fact.builder === builder),
    takeUntil(conversation.ended$),
  );
  const once = (holds: () => boolean): Promise<unknown> =>
    new Promise((resolve) => news$.pipe(startWith(null), filter(holds), take(1)).subscribe(resolve));

  const build: Served = new Served({
    subscribe([given]) {
      const client = argument('the subscriber', Client, given);
      news$.subscribe((fact) => {
        if (!('step' in fact) || fact.number !== progress()?.number) return;
        if (fact.type === 'step.started') conversation.tell(client, 'stepStarted', builder, build, fact.name, null);
        if (fact.type === 'step.finished') {
          conversation.tell(client, 'stepFinished', builder, build, fact.name, null, RESULTS.indexOf(fact.result));
        }
      });
    },
    waitUntilFinished: () => once(() => progress()?.result !== null).then(() => build),
    getResults: () => RESULTS.findIndex((result) => result === progress()?.result),
    getText: () => [progress()?.summary ?? ''],
  });
  return new Served({
    subscribe([given]) {
      const client = argument('the subscriber', Client, given);
      const hasBegun = (): boolean => progress()?.number !== null || progress()?.result !== null;
      void once(hasBegun).then(() => conversation.tell(client, 'newbuild', build, builder));
    },
  });
}
