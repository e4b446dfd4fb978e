import { interval, Subscription } from 'rxjs';
import { steadyTime } from '../../../actors/steady-clock.js';
import { machineTime } from '../../platform/system/clock.js';
import { LongWork } from '../../platform/system/long-work.js';
import { oneAtATime } from '../../platform/system/one-at-a-time.js';
import { messageOf } from '../../platform/system/user-error.js';
import { isPassing } from '../../store/nats/faults.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { abandonedUploadRemover } from './abandoned-uploads.js';
import { sweeperOf } from './sweeper.js';
import { cacheRemover, patchRemover } from './unused-blobs.js';

const TICK_MS = 1000;
/** A removal cannot be undone, so a clock that has leapt ahead is believed only after this long. */
const CLOCK_SETTLE_MS = 3600_000;

/** Keeps the store small: it packs the logs, and removes what the configuration in force says. */
export class Retention implements Service {
  private readonly chores = new Subscription();
  private readonly stopping = new AbortController();
  private readonly steady: () => number;
  private isStarted = false;

  constructor(private readonly master: MasterApi) {
    // The clock may have been wrong already when the master started, so this goes on from the journal's last time.
    this.steady = steadyTime(machineTime, CLOCK_SETTLE_MS, master.history.mark.at || undefined);
  }

  /** Each chore looks up the rules afresh, so a reload has nothing to change. */
  apply(): void {
    if (this.isStarted) return;
    this.isStarted = true;
    const { master } = this;
    const { signal } = this.stopping;
    const now = (): number => Math.min(this.steady(), Date.now());
    this.keepDoing('pack the logs', () => master.logs.pack(new LongWork(master.log, signal)));
    void master.history.caughtUp().then(() => {
      this.keepDoing('remove old logs', sweeperOf('logs', master, now, signal));
      this.keepDoing('remove old artifacts', sweeperOf('artifacts', master, now, signal));
      this.keepDoing('remove old patches', patchRemover(master, now));
      this.keepDoing('remove old caches', cacheRemover(master, now));
      this.keepDoing('remove abandoned uploads', abandonedUploadRemover(master, now, signal));
    });
  }

  stop(): void {
    this.chores.unsubscribe();
    this.stopping.abort();
  }

  private keepDoing(task: string, chore: () => Promise<void>): void {
    let trouble = '';
    const complain = (error: unknown): void => {
      if (this.chores.closed || messageOf(error) === trouble || isPassing(error)) return;
      this.master.log(`cannot ${task}, and will keep trying: ${(trouble = messageOf(error))}`);
    };
    this.chores.add(interval(TICK_MS).subscribe(oneAtATime(() => chore().catch(complain))));
  }
}
