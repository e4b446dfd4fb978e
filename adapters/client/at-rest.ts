import { concatMap, filter, firstValueFrom, startWith } from 'rxjs';
import { list, type Of } from '../../events/decode.js';
import type { PublicFact } from '../../events/facts.js';
import { describePaused } from '../../events/pause.js';
import { Outline, SlaveState } from '../../events/queries.js';
import { UserError } from '../platform/system/user-error.js';
import { isPassing } from '../store/nats/faults.js';
import type { Client } from './client.js';
import { factsAfter } from './fact-feed.js';

type Started = Of<PublicFact, 'pause.started'>;

/** Resolves once what was paused runs no build, and will start none. */
export async function untilAtRest(client: Client, pause: Started): Promise<void> {
  await firstValueFrom(
    factsAfter(client, pause.seq).pipe(
      filter(({ type }) => /^(build\.finished|request\.finished|pause\.|master\.started)/.test(type)),
      startWith(null),
      // A master that is away says so when it is back, and is asked again then.
      concatMap(() =>
        isAtRest(client, pause).catch((error: Error) => (isPassing(error) ? false : Promise.reject(error))),
      ),
      filter(Boolean),
    ),
  );
}

async function isAtRest(client: Client, pause: Started): Promise<boolean> {
  const { kind, name, instance } = pause;
  const resumed = new UserError(`${describePaused(pause)} has been resumed meanwhile`);
  const outline = kind === 'builder' ? await client.ask({ type: 'builders.read', slave: null }, Outline) : null;
  const slaves = await client.ask({ type: 'slaves.read' }, list(SlaveState));
  if (outline) {
    const builder = outline.builders.find(({ builder }) => builder === name);
    if (!builder?.pause) throw resumed;
    return !builder.isDraining && !slaves.some(({ builds }) => builds.some(({ builder }) => builder === name));
  }
  const own = slaves.filter((slave) => slave.slave === name && (instance ?? slave.instance) === slave.instance);
  if (own.some((slave) => !slave.pause)) throw resumed;
  return own.every(({ builds }) => builds.length === 0);
}
