import * as t from 'io-ts';
import { objectionTo, TryTerms } from '../../../events/try-job.js';
import { UserError } from '../../platform/system/user-error.js';
import { persist } from '../../store/nats/retry.js';
import type { Client } from '../client.js';
import { type Job, storePatch } from './job.js';

/** Long enough for a master that is restarting to come back. */
const PATIENCE_MS = 5000;

export const askTerms = (client: Client): Promise<TryTerms> =>
  persist(() => client.ask({ type: 'try.terms' }, TryTerms), PATIENCE_MS);

/** Resolves once the job is on the master's disk. */
export async function deliverOverNats(client: Client, job: Job): Promise<void> {
  const objection = objectionTo(await askTerms(client), job.builders, job.patch.body.length);
  if (objection !== null) throw new UserError(`the job was refused: ${objection}`);
  const { role, name } = client.login;
  const lodged = await storePatch(client.link, { role, name }, job, (attempt) => persist(attempt, PATIENCE_MS));
  await client.send({ type: 'try.submit', ...lodged }, t.unknown);
}
