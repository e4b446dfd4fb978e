// When a pool's machines are started, drained and stopped.
import type { SnapshotFrom } from 'xstate';
import type { Slave } from '../../../events/config/config.js';
import { type Of, shorten } from '../../../events/decode.js';
import type { Fact, NewFact } from '../../../events/facts.js';
import type { attachment } from '../attachment.js';
import type { Farm } from '../farm.js';
import type { Machine } from '../machine.js';
import { Demand } from './machine-demand.js';
import { isComing, isUsable, machinesOf, standingOfMachine, termsOf } from './machine-states.js';
import type { Facts } from './rule.js';
import { detach } from './slaves.js';

/** What has come of a machine's command. `trouble` is null for a `start` that is under way, and a `stop` that has succeeded. */
export interface MachineReport {
  readonly type: 'machine.report';
  readonly machine: string;
  readonly command: 'start' | 'stop';
  readonly trouble: string | null;
}

const WHY_CHARACTERS = 300;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [2000, 600_000];

const pauseAfter = (failures: number): number => Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS);

/** A clock that was set back must not keep a machine for that long. */
const hasPassed = (since: number, spanMs: number, now: number): boolean => Math.abs(now - since) >= spanMs;

const nameOf = ({ context: { machine, pool } }: Machine): { machine: string; pool: string } => ({ machine, pool });

const retire = (machine: Machine, cause: Of<Fact, 'machine.retired'>['cause'], why: string): NewFact => ({
  ...{ type: 'machine.retired', ...nameOf(machine) },
  ...{ cause, why },
});

/** For how long after its `since` a machine is left as it is, or null if no time changes that. */
function patienceMs(farm: Farm, machine: Machine): number | null {
  const { pool, terms, running, failedStops } = machine.context;
  const onDemand = termsOf(farm, machine);
  if (isComing(machine)) return 1000 * (onDemand ?? terms).timeout;
  if (machine.matches('stuck')) return pauseAfter(failedStops);
  if (!machine.matches('working') || running > 0 || !onDemand) return null;
  // Someone may be looking into a machine that they have paused.
  const isHeld = slavesOn(farm, machine).some(({ context }) => farm.pauses.ofSlave(context)?.instance);
  return !isHeld && machinesOf(farm, pool).filter(isUsable).length > onDemand.min ? 1000 * onDemand.idle : null;
}

const slavesOn = (farm: Farm, { context: { machine } }: Machine): SnapshotFrom<typeof attachment>[] =>
  farm.slaves.all().filter(({ context }) => context.machine === machine);

function whyToDrain(farm: Farm, machine: Machine): string | null {
  const onDemand = termsOf(farm, machine);
  if (!onDemand) return 'its pool is no longer on demand';
  if (standingOfMachine(farm, machine.context.machine) === 'draining') return 'it has reached maxUses';
  return machinesOf(farm, machine.context.pool).filter(isUsable).length > onDemand.max
    ? 'its pool has more than max'
    : null;
}

function* tendMachine(farm: Farm, id: string, now: number): Facts {
  const machine = farm.machines.get(id);
  const why = machine.matches('working') ? whyToDrain(farm, machine) : null;
  if (why !== null) yield { type: 'machine.drained', ...nameOf(machine), why };
  const retirement = retirementOf(farm, farm.machines.get(id), now);
  if (retirement) yield retirement;
}

function retirementOf(farm: Farm, machine: Machine, now: number): NewFact | null {
  const { running, since, why } = machine.context;
  const hasConnected = machine.matches('working') || machine.matches('draining');
  if (machine.matches('draining') && running === 0) return retire(machine, 'spent', why);
  if (hasConnected && slavesOn(farm, machine).length === 0) return retire(machine, 'failed', 'its slave has gone');
  const spanMs = patienceMs(farm, machine);
  if (spanMs === null || !hasPassed(since, spanMs, now)) return null;
  if (machine.matches('stuck')) return retire(machine, 'spent', why);
  return hasConnected
    ? retire(machine, 'idle', `it has been idle for ${spanMs / 1000} s`)
    : retire(machine, 'failed', `it has not connected within ${spanMs / 1000} s`);
}

/** After a failure, a pool waits, and then tries one machine at a time. One that is stopping still counts towards `max`. */
function hasRoom(farm: Farm, { name, onDemand }: Slave, now: number): boolean {
  const [machines, failed] = [machinesOf(farm, name), farm.failedStarts.get(name)];
  if (machines.length >= (onDemand?.max ?? 0) || farm.pauses.ofSlave({ slave: name, instance: null })) return false;
  return !failed || (hasPassed(failed.at, pauseAfter(failed.count), now) && !machines.some(isComing));
}

export function* tendMachines(farm: Farm, now: number): Facts {
  for (const id of farm.machines.keys()) yield* tendMachine(farm, id, now);
  const demand = new Demand(farm);
  const pools = farm.settings.poolsOnDemand;
  for (const pool of pools) {
    machinesOf(farm, pool.name)
      .filter(isComing)
      .forEach(() => demand.assign(pool));
  }
  for (const pool of pools) {
    const isShort = (): boolean =>
      farm.master.matches('running') && machinesOf(farm, pool.name).filter(isUsable).length < (pool.onDemand?.min ?? 0);
    while (hasRoom(farm, pool, now) && (demand.assign(pool) || isShort())) {
      // The time keeps it apart from the machines of another farm, and of a journal that was restored.
      const machine = `m${(farm.last.seq + 1).toString(36)}-${Math.floor(now).toString(36)}`;
      yield { type: 'machine.requested', machine, pool: pool.name };
    }
  }
}

/** The next time at which `tendMachines` has something to do. */
export function machineDeadlines(farm: Farm, now: number): number[] {
  const ofMachines = farm.machines
    .all()
    .map((machine) => machine.context.since + (patienceMs(farm, machine) ?? Infinity));
  const ofPools = [...farm.failedStarts.values()].map(({ at, count }) => at + pauseAfter(count));
  return [...ofMachines.filter(Number.isFinite), ...ofPools.filter((deadline) => deadline > now)];
}

/** `start` is never run twice. If the last master may or may not have run it, the machine is stopped and replaced. */
export const retireUnlaunched = (farm: Farm): Facts =>
  farm.machines
    .all()
    .flatMap((machine) =>
      machine.matches('requested') ? retire(machine, 'unknown', 'the master ended as it was starting it') : [],
    );

/** A machine may connect after it was given up, or after a restore has forgotten it. It would run for ever. */
export function* retireStranger(farm: Farm, { slave, machine }: { slave: string; machine?: string }): Facts {
  if (machine === undefined || farm.machines.find(machine)) return;
  yield {
    type: 'machine.retired',
    machine,
    pool: slave,
    cause: 'unknown',
    why: 'it has connected, although it was not expected',
  };
}

export function* takeMachineReport(farm: Farm, { machine: id, command, trouble }: MachineReport, now: number): Facts {
  const machine = farm.machines.find(id);
  if (!machine) return;
  const why = trouble === null ? null : shorten(`its ${command} command ${trouble}`, WHY_CHARACTERS);
  if (command === 'start') {
    if (why !== null && isComing(machine)) yield retire(machine, 'failed', why);
    else if (machine.matches('requested')) yield { type: 'machine.launched', ...nameOf(machine) };
  } else if (machine.matches('stopping') && why !== null) yield { type: 'machine.stuck', ...nameOf(machine), why };
  else if (machine.matches('stopping')) {
    for (const { context } of slavesOn(farm, machine)) yield* detach(farm, context, 'stopped', now);
    yield { type: 'machine.stopped', ...nameOf(machine) };
  }
}
