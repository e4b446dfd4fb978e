import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { keyOf } from './attachment.js';
import type { Farm } from './farm.js';

export function applyToMachines(farm: Farm, fact: Of<Fact, `machine.${string}`>): void {
  const { machine, pool, at } = fact;
  const onDemand = farm.settings.slaves.get(pool)?.onDemand;
  if (onDemand) {
    farm.machines.create(machine, { machine, pool, terms: { stop: onDemand.stop, timeout: onDemand.timeout } });
  }
  if (fact.type === 'machine.retired' && fact.cause === 'failed') {
    farm.failedStarts.set(pool, { count: (farm.failedStarts.get(pool)?.count ?? 0) + 1, at, why: fact.why });
  }
  farm.machines.send(machine, fact);
}

/** Tells a slave's machine, if it has one, what the slave does. */
export function tellMachine(
  farm: Farm,
  slave: { slave: string; instance: string },
  fact: Of<Fact, 'slave.attached' | 'build.started' | 'build.finished'>,
): void {
  const machine = farm.slaves.get(keyOf(slave)).context.machine;
  if (machine === null || !farm.machines.find(machine)) return;
  farm.machines.send(machine, fact);
  if (fact.type === 'slave.attached' && farm.machines.get(machine).matches('working')) {
    farm.failedStarts.delete(slave.slave);
  }
}
