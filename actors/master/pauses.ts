import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Pause, Paused } from '../../events/pause.js';
import type { SlaveId } from './attachment.js';
import type { Settings } from './settings.js';

/** `lastRequest` is the newest request that there was when it began. */
export type PauseInForce = Pause & { readonly lastRequest: number };

const keyOf = ({ kind, name, instance }: Paused): string => JSON.stringify([kind, name, instance]);

export const withoutPlace = ({ lastRequest, ...pause }: PauseInForce): Pause => pause;

/** The slaves and builders that are out of service. A pause outlasts a restart of either side. */
export class Pauses {
  private readonly pauses = new Map<string, PauseInForce>();

  all(): PauseInForce[] {
    return [...this.pauses.values()];
  }

  ofBuilder(name: string): PauseInForce | undefined {
    return this.find({ kind: 'builder', name, instance: null });
  }

  ofSlave({ slave: name, instance }: { slave: SlaveId['slave']; instance: string | null }): PauseInForce | undefined {
    return this.find({ kind: 'slave', name, instance }) ?? this.find({ kind: 'slave', name, instance: null });
  }

  put(pause: PauseInForce): void {
    this.pauses.set(keyOf(pause), pause);
  }

  apply(fact: Of<Fact, `pause.${string}`>, lastRequest: number): void {
    if (fact.type === 'pause.ended') return void this.pauses.delete(keyOf(fact));
    const { kind, name, instance, drain, reason, by, at: since } = fact;
    this.put({ kind, name, instance, drain, reason, by, since, lastRequest });
  }

  forgetRemoved({ slaves, builders }: Settings): void {
    for (const [key, { kind, name }] of this.pauses) {
      if (!(kind === 'slave' ? slaves : builders).has(name)) this.pauses.delete(key);
    }
  }

  /** Dispatching asks about every slave, and mostly nothing is paused. */
  private find(paused: Paused): PauseInForce | undefined {
    return this.pauses.size > 0 ? this.pauses.get(keyOf(paused)) : undefined;
  }
}
