import * as E from 'fp-ts/lib/Either.js';
import type { Delivery } from '../../../actors/master/rules/commands.js';
import type { RepeatedBuild } from '../../../actors/master/rules/forcing.js';
import { buildKey } from '../../../events/build-name.js';
import { digestOf } from '../../../events/change.js';
import type { Answer, Command } from '../../../events/inputs.js';
import type { Identity } from '../../../events/subjects.js';
import { authorsOf, builds } from '../../../projections/builds.js';
import { changes } from '../../../projections/changes.js';
import { blobKey, keptPatches, PATCH_REMOVED } from '../../../projections/storage-usage.js';
import { NotReady, UserError } from '../../platform/system/user-error.js';
import type { History } from '../../store/history/history.js';
import type { MasterApi } from './master-api.js';

const ANSWER_BYTES = 512 * 1024;

/** A refusal is better than a wait for a commit that cannot be made. */
export function requireRoom({ trouble }: MasterApi): void {
  const why = trouble();
  if (why !== null) throw new UserError(why);
}

export function repeatedBuildOf(
  history: History,
  build: { builder: string; number: number },
): RepeatedBuild | undefined {
  const past = history.get(builds, buildKey(build));
  const rows = past?.changes.flatMap((change) => history.get(changes, String(change)) ?? []) ?? [];
  return past && { ...past, blame: authorsOf(past), changes: rows.map(digestOf) };
}

const isRebuild = ({ command }: Delivery): boolean => E.isRight(command) && command.right.type === 'build.rebuild';

/** Only a rebuild needs the history, and it waits no longer than a query does. */
export const awaitViewsFor = async ({ history }: MasterApi, delivery: Delivery): Promise<unknown> =>
  isRebuild(delivery) && history.waitBriefly();

function withHistory(history: History, delivery: Delivery): Delivery {
  const { command } = delivery;
  if (E.isLeft(command) || command.right.type !== 'build.rebuild') return delivery;
  try {
    const repeated = repeatedBuildOf(history, command.right);
    const patch = repeated?.source.patch;
    if (patch && patch.blob.bytes > 0 && !history.get(keptPatches, blobKey(patch.blob))) {
      return { ...delivery, command: E.left(PATCH_REMOVED) };
    }
    return { ...delivery, repeated };
  } catch (error) {
    if (!(error instanceof NotReady)) throw error;
    return { ...delivery, command: E.left(error.message) };
  }
}

/** Hands a command to the loop, with what it needs of the history. */
export async function deliver({ submit, history }: MasterApi, delivery: Delivery): Promise<Answer> {
  const answer = await submit(withHistory(history, delivery));
  // The command has been obeyed, so its answer must get through, if need be without its large facts.
  if (!('result' in answer) || !Array.isArray(answer.result)) return answer;
  let room = ANSWER_BYTES;
  const fits = (fact: unknown): boolean => {
    const bytes = Buffer.byteLength(JSON.stringify(fact));
    return bytes <= room && (room -= bytes) >= 0;
  };
  return { result: answer.result.filter(fits) };
}

/** Obeys someone whom the master has let in itself. It gives the facts that followed, or throws the refusal. */
export async function obeyNow(master: MasterApi, sender: Identity, command: Command): Promise<unknown> {
  requireRoom(master);
  const delivery = { type: 'command.deliver', position: null, sender, command: E.right(command) } as const;
  await awaitViewsFor(master, delivery);
  const answer = await deliver(master, delivery);
  if ('refused' in answer) throw new UserError(answer.refused);
  return answer.result;
}
