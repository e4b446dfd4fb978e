import { merge } from 'rxjs';
import { createActor, toPromise } from 'xstate';
import { type BuilderProgress, type Standing, tryWaiter } from '../../../actors/try-waiter.js';
import { subjects } from '../../../events/subjects.js';
import { builders } from '../../../projections/builders.js';
import { tries, type TryRow } from '../../../projections/tries.js';
import { isPassing } from '../../store/nats/faults.js';
import type { Client } from '../client.js';

export async function standingOf(client: Client, jobId: string): Promise<Standing> {
  try {
    const [row] = (await client.list(tries, jobId, 1)).rows;
    if (!row) return { kind: 'unknown' };
    if (row.refusal !== null) return { kind: 'refused', reason: row.refusal };
    const progress = await Promise.all(row.builders.map((entry) => progressOf(client, entry)));
    return { kind: 'taken', job: row.job, warnings: row.warnings, builders: progress };
  } catch (error) {
    if (isPassing(error)) return { kind: 'unreachable' };
    throw error;
  }
}

async function progressOf(client: Client, entry: TryRow['builders'][number]): Promise<BuilderProgress> {
  const builder = entry.number !== null && entry.result === null ? await client.get(builders, entry.builder) : null;
  const running = builder?.running.find(({ number }) => number === entry.number);
  return { ...entry, step: running?.step ?? null, expectedAt: running?.expectedAt ?? null };
}

/** Resolves at the job's first failure or last success, or when it is refused or cannot be found. */
export async function awaitVerdict(
  client: Client,
  jobId: string,
  show: (standing: Standing) => void,
  { waitsForAll = false } = {},
): Promise<Standing> {
  const waiter = createActor(tryWaiter, { input: { look: () => standingOf(client, jobId), waitsForAll } });
  waiter.on('progress', ({ standing }) => show(standing));
  const news = [
    client.link.up$,
    ...['try.*', 'comparison.*', 'step.started', 'master.started'].map((type) =>
      client.link.messages(subjects.status(type)),
    ),
  ];
  const listening = merge(...news).subscribe(() => waiter.send({ type: 'news' }));
  try {
    return await toPromise(waiter.start());
  } finally {
    listening.unsubscribe();
  }
}
