// How many machines the waiting requests can use.
import type { Builder, Slave } from '../../../events/config/config.js';
import type { Farm } from '../farm.js';
import { LockTable } from './lock-table.js';
import { buildsNeededBy } from './new-build.js';
import { pauseHolding } from './pausing.js';

/** The builds that each builder could start if it had more slaves. Each machine that is counted on takes some. */
export class Demand {
  private readonly wanted = new Map<string, number>();

  constructor(private readonly farm: Farm) {
    const { settings, queue, slaves } = farm;
    const locks = new LockTable(farm);
    // After a restart, the slaves that were there get the time to come back.
    const awaited = new Set(slaves.all().flatMap(({ value, context }) => (value === 'awaited' ? context.slave : [])));
    for (const request of queue.heads()) {
      const builder = settings.builders.get(request.builder);
      const pools = builder?.slaves.flatMap((name) => settings.slaves.get(name)?.onDemand ?? []) ?? [];
      if (!builder || pools.length === 0 || builder.slaves.some((name) => awaited.has(name))) continue;
      const mayStart = (farm.master.matches('running') || request.awaited) && !pauseHolding(farm, request);
      if (!mayStart || locks.obstacle(builder.locks, { slave: '', instance: '' }, 'none')) continue;
      const most = Math.min(
        pools.reduce((sum, { max }) => sum + max, 0),
        this.placesInLocks(builder),
      );
      this.wanted.set(builder.name, buildsNeededBy(farm, builder, most));
    }
  }

  /** Counts on one more machine of this pool, which runs one build for each builder. Says whether it has any to run. */
  assign({ name, maxBuilds, onDemand }: Slave): boolean {
    const served = [...this.wanted]
      .filter(([builder, count]) => count > 0 && this.farm.settings.slavesOf.get(builder)?.has(name))
      .sort(([, a], [, b]) => b - a)
      .slice(0, Math.min(maxBuilds ?? Infinity, onDemand?.maxUses ?? Infinity));
    for (const [builder, count] of served) this.wanted.set(builder, count - 1);
    return served.length > 0;
  }

  /** A lock of the whole farm lets only so many builds run, however many machines there are. */
  private placesInLocks({ name, locks }: Builder): number {
    const places = locks.map(({ lock, access }) => {
      const { scope, maxCount = 1 } = this.farm.settings.locks.get(lock) ?? {};
      return scope !== 'master' ? Infinity : access === 'exclusive' ? 1 : maxCount;
    });
    return Math.min(...places) - this.farm.builders.get(name).context.running.length;
  }
}
