import type { Farm } from '../../../actors/master/farm.js';
import { applyFact } from '../../../actors/master/routing.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { LongWork, shareDone } from '../../platform/system/long-work.js';
import type { Journal } from '../../store/nats/journal.js';
import type { Snapshots } from './snapshots.js';

/** A replay that is killed loses no more than this. */
const SAVE_EVERY_MS = 10_000;

/** The actors as the journal has them. If the signal ends it, the next replay goes on from where this one was. */
export async function recoverActors(
  journal: Journal,
  snapshots: Snapshots,
  log: Log,
  signal: AbortSignal,
): Promise<Farm> {
  const farm = await snapshots.load();
  const [from, end] = [farm.last.seq, (await journal.lastFact())?.seq ?? 0];
  const work = new LongWork(log, signal);
  let savedAt = performance.now();
  try {
    for await (const facts of from < end ? journal.read(from + 1) : []) {
      for (const fact of facts) applyFact(farm, fact);
      await work.pause(() => `replaying the journal: ${shareDone(farm.last.seq, end)}`);
      if (performance.now() - savedAt < SAVE_EVERY_MS) continue;
      await snapshots.save(farm.save());
      savedAt = performance.now();
    }
  } catch (error) {
    if (error === signal.reason) await snapshots.save(farm.save());
    throw error;
  }
  if (farm.last.seq > from) log(`replayed facts ${from + 1} to ${farm.last.seq} of the journal`);
  return farm;
}
