// A removal is recorded before its space is freed, so that a reader is never told of a loss that has no explanation.
import { interval, Subscription } from 'rxjs';
import { steadyTime } from '../../../actors/steady-clock.js';
import type { Kept } from '../../../events/removal.js';
import { buildKey, type BuildRow, builds } from '../../../projections/builds.js';
import { blobKey, blobUses, NO_USAGE, storageUsage } from '../../../projections/storage-usage.js';
import { machineTime } from '../../platform/system/clock.js';
import { oneAtATime } from '../../platform/system/one-at-a-time.js';
import { messageOf } from '../../platform/system/user-error.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { Expiry } from './expiry.js';
import { SettledUploads } from './settled-uploads.js';

const SWEEP_EVERY_MS = 1000;
/** A removal cannot be undone, so a clock that has leapt ahead is believed only after this long. */
const CLOCK_SETTLE_MS = 3600_000;

/** Frees the space of some builds, and gives those that must be tried again. */
type Freeing = (removed: readonly BuildRow[]) => Promise<readonly BuildRow[]>;

/** Removes old logs and artifacts, as the configuration in force says. */
export class Sweeper implements Service {
  private readonly sweeping = new Subscription();
  private readonly steady: () => number;
  private isStarted = false;

  constructor(private readonly master: MasterApi) {
    // The clock may have been wrong already when the master started, so this goes on from the journal's last time.
    this.steady = steadyTime(machineTime, CLOCK_SETTLE_MS, master.history.mark.at || undefined);
  }

  /** Each sweep looks up the rules afresh, so a reload has nothing to change. */
  apply(): void {
    if (this.isStarted) return;
    this.isStarted = true;
    void this.master.history.caughtUp().then(() => {
      if (!this.sweeping.closed) for (const kind of ['logs', 'artifacts'] as const) this.keepSweeping(kind);
    });
  }

  stop(): void {
    this.sweeping.unsubscribe();
  }

  private keepSweeping(kind: Kept): void {
    const { master, sweeping } = this;
    const sweep = sweeperOf(kind, master, () => Math.min(this.steady(), Date.now()), sweeping);
    let trouble = '';
    const complain = (error: unknown): void => {
      if (sweeping.closed || messageOf(error) === trouble) return;
      master.log(`cannot remove old ${kind}, and will keep trying: ${(trouble = messageOf(error))}`);
    };
    sweeping.add(interval(SWEEP_EVERY_MS).subscribe(oneAtATime(() => sweep().catch(complain))));
  }
}

function sweeperOf(kind: Kept, master: MasterApi, now: () => number, sweeping: Subscription): () => Promise<void> {
  const { history } = master;
  const expiry = new Expiry(kind, history, async (seq) => (await master.readFacts(seq)).facts);
  const free = kind === 'logs' ? freeingLogs(master) : freeingArtifacts(master);
  const lastRemoved = (): BuildRow[] =>
    (history.get(storageUsage[kind], kind) ?? NO_USAGE).lastRemoved.flatMap(
      (build) => history.get(builds, buildKey(build)) ?? [],
    );
  // No removal is recorded until the one before is freed, so a master that died has left at most one undone.
  let unfreed: readonly BuildRow[] = lastRemoved();

  return async () => {
    while (!sweeping.closed) {
      if (unfreed.length > 0) unfreed = await free(unfreed);
      const keeping = master.farm.settings.config.retention[kind];
      if (unfreed.length > 0 || !keeping) return;
      const removal = await expiry.due(keeping, now());
      if (!removal || sweeping.closed) return;
      // The walk may have taken long enough for a reload to change the rule.
      if (keeping !== master.farm.settings.config.retention[kind]) continue;
      await master.submit(removal);
      unfreed = lastRemoved();
    }
  };
}

const freeingLogs =
  ({ logs }: MasterApi): Freeing =>
  async (removed) => {
    for (const { slave, id } of removed) await logs.drop(slave, id);
    return [];
  };

function freeingArtifacts(master: MasterApi): Freeing {
  const { blobs, history } = master;
  const uploads = new SettledUploads(master);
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
