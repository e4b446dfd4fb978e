import type { Claim } from '../../../events/config/locks.js';
import type { Of } from '../../../events/decode.js';
import type { Hindrance } from '../../../events/delays.js';
import { keyOf, type SlaveId } from '../attachment.js';
import type { Build } from '../build.js';
import type { Farm } from '../farm.js';

interface Seat {
  readonly exclusive: boolean;
  readonly slave: SlaveId;
  readonly holder: string;
  /** Set for one who only waits: whether it could start at once if it had the lock. */
  readonly waiting?: { readonly ready: boolean };
}

/** Which earlier waiters someone must let go first. */
export type YieldsTo = 'all' | 'ready' | 'none';

export type Obstacle = Of<Hindrance, 'lock'>;

/** Who holds which lock. It is read off the running builds, so a lock cannot outlive its holder. */
export class LockTable {
  private readonly seats = new Map<string, Seat[]>();

  /** `holders` are the builds that count, which are all of them unless given. */
  constructor(
    private readonly farm: Farm,
    holders: Iterable<Build> = farm.builds.values(),
  ) {
    if (farm.settings.locks.size === 0) return;
    for (const { context, value } of holders) {
      const claims = value === 'awaitingLocks' ? context.locks : [...context.locks, ...context.claims];
      this.seat(claims, { slave: context, holder: `${context.plan.builder}/${context.plan.number}` });
    }
  }

  /** Keeps a waiter's place, so that later ones cannot starve it. */
  reserve(claims: readonly Claim[], slave: SlaveId, holder: string, ready: boolean): void {
    this.seat(claims, { slave, holder, waiting: { ready } });
  }

  /** Why these locks cannot all be had on this slave now, or null if they can. */
  obstacle(claims: readonly Claim[], slave: SlaveId, yieldsTo: YieldsTo): Obstacle | null {
    for (const claim of claims) {
      // A lock that a reload has removed holds nobody up.
      const lock = this.farm.settings.locks.get(claim.lock);
      if (!lock) continue;
      const isLocal = lock.scope === 'slave';
      const others = (this.seats.get(claim.lock) ?? []).filter((seat) => {
        if (isLocal && keyOf(seat.slave) !== keyOf(slave)) return false;
        return !seat.waiting || yieldsTo === 'all' || (yieldsTo === 'ready' && seat.waiting.ready);
      });
      const ownLimit =
        isLocal && Object.hasOwn(lock.maxCountForSlave, slave.slave) ? lock.maxCountForSlave[slave.slave] : undefined;
      const room =
        claim.access === 'exclusive' || others.some(({ exclusive }) => exclusive) ? 1 : (ownLimit ?? lock.maxCount);
      if (others.length < room) continue;
      const holders = others.filter(({ waiting }) => !waiting).map(({ holder }) => holder);
      const next = others.find(({ waiting }) => waiting)?.holder ?? null;
      return { type: 'lock', lock: claim.lock, slave: isLocal ? slave.slave : null, holders, next };
    }
    return null;
  }

  private seat(claims: readonly Claim[], seat: Omit<Seat, 'exclusive'>): void {
    for (const { lock, access } of claims) {
      const seats = this.seats.get(lock) ?? [];
      seats.push({ ...seat, exclusive: access === 'exclusive' });
      this.seats.set(lock, seats);
    }
  }
}
