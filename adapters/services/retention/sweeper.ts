// A removal is recorded before its space is freed, so that a reader is never told of a loss that has no explanation.
import { interval, Subscription } from 'rxjs';
import { steadyTime } from '../../../actors/steady-clock.js';
import type { Kept } from '../../../events/removal.js';
import { buildKey, type BuildRow, builds } from '../../../projections/builds.js';
import { blobKey, blobUses, NO_USAGE, storageUsage } from '../../../projections/storage-usage.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { machineTime } from '../../platform/system/clock.js';
import { oneAtATime } from '../../platform/system/one-at-a-time.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { Records } from '../master-api/master-api.js';
import { readFacts } from '../../master/queries/stored-pages.js';
import { Expiry } from './expiry.js';
import { SettledUploads } from './settled-uploads.js';

const SWEEP_EVERY_MS = 1000;
/** A removal cannot be undone, so a clock that has leapt ahead is believed only after this long. */
const CLOCK_SETTLE_MS = 3600_000;

/** Frees the space of some builds, and gives those that must be tried again. */
type Freeing = (removed: readonly BuildRow[]) => Promise<readonly BuildRow[]>;

/** Removes old logs and artifacts, as the configuration in force says. */
export function keepWithinRetention(records: Records, lastFactAt: number, log: Log): Subscription {
  // The clock may have been wrong already when the master started, so this goes on from the journal's last time.
  const steady = steadyTime(machineTime, CLOCK_SETTLE_MS, lastFactAt || undefined);
  const now = (): number => Math.min(steady(), Date.now());
  const sweeping = new Subscription();
  for (const kind of ['logs', 'artifacts'] as const) {
    const sweep = sweeperOf(kind, records, now, sweeping);
    let trouble = '';
    const complain = (error: unknown): void => {
      if (sweeping.closed || messageOf(error) === trouble) return;
      log(`cannot remove old ${kind}, and will keep trying: ${(trouble = messageOf(error))}`);
    };
    sweeping.add(interval(SWEEP_EVERY_MS).subscribe(oneAtATime(() => sweep().catch(complain))));
  }
  return sweeping;
}

function sweeperOf(kind: Kept, records: Records, now: () => number, sweeping: Subscription): () => Promise<void> {
  const { history, loop } = records;
  const expiry = new Expiry(kind, history, async (seq) => (await readFacts(records, seq)).facts);
  const free = kind === 'logs' ? freeingLogs(records) : freeingArtifacts(records);
  const lastRemoved = (): BuildRow[] =>
    (history.get(storageUsage[kind], kind) ?? NO_USAGE).lastRemoved.flatMap(
      (build) => history.get(builds, buildKey(build)) ?? [],
    );
  // No removal is recorded until the one before is freed, so a master that died has left at most one undone.
  let unfreed: readonly BuildRow[] = lastRemoved();

  return async () => {
    while (!sweeping.closed) {
      if (unfreed.length > 0) unfreed = await free(unfreed);
      const keeping = loop.farm.settings.config.retention[kind];
      if (unfreed.length > 0 || !keeping) return;
      const removal = await expiry.due(keeping, now());
      if (!removal || sweeping.closed) return;
      // The walk may have taken long enough for a reload to change the rule.
      if (keeping !== loop.farm.settings.config.retention[kind]) continue;
      await loop.submit(removal);
      unfreed = lastRemoved();
    }
  };
}

const freeingLogs =
  ({ logs }: Records): Freeing =>
  async (removed) => {
    for (const { slave, id } of removed) await logs.drop(slave, id);
    return [];
  };

function freeingArtifacts({ blobs, history, loop }: Records): Freeing {
  const uploads = new SettledUploads(blobs, loop);
  return async (removed) => {
    const settled = await uploads.position();
    for (const [i, { steps }] of removed.entries()) {
      for (const { blob } of steps.flatMap(({ artifacts }) => artifacts)) {
        // A patch is never a slave's, whatever a slave lists as its artifact.
        if (blob.owner?.role !== 'slave' || history.get(blobUses, blobKey(blob))) continue;
        if (!(await blobs.drop(blob, settled))) return removed.slice(i);
      }
    }
    return [];
  };
}
