// What the machines of a pool are doing, for the rules and for people.
import type { OnDemand } from '../../../events/config/on-demand.js';
import type { Farm } from '../farm.js';
import type { Machine } from '../machine.js';

export const isComing = (machine: Machine): boolean => machine.matches('requested') || machine.matches('starting');
export const isUsable = (machine: Machine): boolean => isComing(machine) || machine.matches('working');

export const machinesOf = (farm: Farm, pool: string): Machine[] =>
  farm.machines.all().filter(({ context }) => context.pool === pool);

export const termsOf = ({ settings }: Farm, { context }: Machine): OnDemand | null =>
  settings.slaves.get(context.pool)?.onDemand ?? null;

export const usesMachines = (farm: Farm): boolean => farm.machines.size > 0 || farm.settings.poolsOnDemand.length > 0;

/** Whether the slave of this machine may be given a build. One that drains still runs what its own builds wait for. */
export function standingOfMachine(farm: Farm, id: string): 'working' | 'draining' | 'gone' {
  const machine = farm.machines.find(id);
  if (!machine?.matches('working')) return machine?.matches('draining') ? 'draining' : 'gone';
  return machine.context.uses < (termsOf(farm, machine)?.maxUses ?? Infinity) ? 'working' : 'draining';
}

export function describeMachine(machine: Machine): string {
  const { why, failedStops } = machine.context;
  if (isComing(machine)) return 'starting';
  if (machine.matches('working')) return '';
  if (machine.matches('draining')) return `draining, since ${why}`;
  return failedStops > 0 ? `still to be stopped, since ${why}` : `stopping, since ${why}`;
}

/** What the requests that wait for this pool can hope for. Null unless it is on demand. */
export function describePool(farm: Farm, pool: string): string | null {
  const onDemand = farm.settings.slaves.get(pool)?.onDemand;
  if (!onDemand) return null;
  const [machines, failed] = [machinesOf(farm, pool), farm.failedStarts.get(pool)];
  const [coming, stuck] = [
    machines.filter(isComing).length,
    machines.filter(({ context }) => context.failedStops > 0).length,
  ];
  const parts = [
    `${pool} has ${machines.length} of at most ${onDemand.max} machines`,
    coming > 0 && `${coming} starting`,
    stuck > 0 && `${stuck} that could not be stopped`,
    failed && `and will try again after the last has failed: ${failed.why}`,
  ];
  return parts.filter(Boolean).join(', ');
}
