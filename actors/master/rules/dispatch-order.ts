// Whose turn it is: which waiting request gets which slave, and which step its locks. Dispatching and
// `buildbot queue` both read this, so what the farm does and what it says cannot differ.
import type { SnapshotFrom } from 'xstate';
import { HAS_ENGINE } from '../../../events/abilities.js';
import type { Builder } from '../../../events/config/config.js';
import type { Hindrance } from '../../../events/delays.js';
import type { attachment, SlaveId } from '../attachment.js';
import type { Build } from '../build.js';
import type { Farm } from '../farm.js';
import { withoutPlace } from '../pauses.js';
import { byTurn, type Rank, type Request } from '../queue.js';
import { type YieldsTo, LockTable, type Obstacle } from './lock-table.js';
import { standingOfMachine } from './machine-states.js';
import { pauseHolding } from './pausing.js';

type Slave = SnapshotFrom<typeof attachment>;

const PAUSES_NAMED = 3;

export interface Delay {
  readonly request: Request;
  readonly hindrance: Hindrance;
}

/** `hindrance` is null for one that can go on now. */
export type Turn =
  | { readonly step: Build; readonly hindrance: Hindrance | null }
  | Delay
  | { readonly request: Request; readonly hindrance: null; readonly builder: Builder; readonly slave: SlaveId };

/** The steps that wait for locks, and the first request of each of these builders, in their order. */
export function* turns(farm: Farm, builders: Iterable<string>): Iterable<Turn> {
  const locks = new LockTable(farm);
  const steps = [...farm.awaitingLocks].map((build) => farm.builds.get(build));
  const waiters = [
    ...steps.map((step) => ({ rank: rankOf(farm, step), turn: (): Turn => stepTurn(step, locks) })),
    ...farm.queue
      .headsOf(builders)
      .map((request) => ({ rank: request, turn: (): Turn => requestTurn(farm, request, locks) })),
  ];
  for (const { turn } of waiters.sort((a, b) => byTurn(a.rank, b.rank))) yield turn();
}

function rankOf(farm: Farm, { context: { requests, claimed } }: Build): Rank {
  const { awaited, priority } = farm.queue.get(requests[0] ?? 0);
  return { awaited, priority, seq: claimed?.seq ?? 0 };
}

function stepTurn(step: Build, locks: LockTable): Turn {
  const { claims, plan } = step.context;
  // An earlier waiter may itself be waiting for this build's locks or its slave, and to let it go first would deadlock.
  const hindrance = locks.obstacle(claims, step.context, step.context.locks.length > 0 ? 'none' : 'ready');
  if (hindrance !== null) locks.reserve(claims, step.context, `${plan.builder}/${plan.number}`, true);
  return { step, hindrance };
}

function requestTurn(farm: Farm, request: Request, locks: LockTable): Turn {
  const builder = farm.settings.builders.get(request.builder);
  // A drain waits for running builds, so it must start what they wait for.
  if (!builder || !(farm.master.matches('running') || request.awaited)) {
    return { request, hindrance: { type: 'stopping' } };
  }
  const pause = pauseHolding(farm, request);
  if (pause) return { request, hindrance: { type: 'paused', pause: withoutPlace(pause) } };
  const yieldsTo: YieldsTo = request.awaited ? 'none' : 'all';
  const obstacleOn = ({ context }: Slave): Obstacle | null => locks.obstacle(builder.locks, context, yieldsTo);
  const fullDisks: string[] = [];
  // One pass finds the first slave at all, the least busy with room, and the least busy that no lock keeps it from.
  let first: Slave | undefined, free: Slave | undefined, chosen: Slave | undefined;
  for (const slave of farm.slaves.values()) {
    if (slave.context.disk.isNearlyFull && isListed(farm, slave, builder)) fullDisks.push(labelOf(slave));
    if (!takesWork(farm, slave, request) || !serves(farm, slave, builder)) continue;
    first ??= slave;
    if (loadOf(slave) >= loadOf(chosen) || !hasRoom(farm, slave, builder)) continue;
    if (loadOf(slave) < loadOf(free)) free = slave;
    if (obstacleOn(slave) === null) chosen = slave;
    if (loadOf(chosen) === 0) break;
  }
  if (chosen) return { request, hindrance: null, builder, slave: chosen.context };

  const nearest = free ?? first;
  const { slaves } = builder;
  const upgrade =
    farm.settings.abilitiesFor.get(builder.name)?.length || !nearest ? upgradeAdvice(farm, builder) : null;
  const pauses = farm.pauses.all().filter(({ kind, name }) => kind === 'slave' && slaves.includes(name));
  const absences = {
    slaves,
    upgrade,
    fullDisks,
    ...(pauses.length > 0 && { pauses: pauses.slice(0, PAUSES_NAMED).map(withoutPlace) }),
  };
  if (!nearest) return { request, hindrance: { type: 'noSlave', ...absences } };
  const obstacle = obstacleOn(nearest);
  if (obstacle !== null) {
    locks.reserve(builder.locks, nearest.context, `request ${request.request}`, free !== undefined);
  }
  return { request, hindrance: (free && obstacle) ?? { type: 'busy', ...absences } };
}

const labelOf = ({ context }: Slave): string => `${context.slave} on ${context.about.host}`;

const loadOf = (slave: Slave | undefined): number => slave?.context.builds.length ?? Infinity;

const isListed = ({ settings }: Farm, { context }: Slave, { name }: Builder): boolean =>
  settings.slavesOf.get(name)?.has(context.slave) ?? false;

/** What would let a slave run a builder, or null if it can. */
function shortcomingOf({ settings }: Farm, slave: Slave, { name }: Builder): string | null {
  const { abilities, declined } = slave.context;
  const lacking = settings.abilitiesFor.get(name)?.filter((ability) => !abilities.includes(ability)) ?? [];
  if (lacking.join() === HAS_ENGINE) return `neither Podman nor Docker answers on the slave ${labelOf(slave)}`;
  if (lacking.length > 0) return `upgrade the slave ${labelOf(slave)}, which lacks ${lacking.join(', ')}`;
  const reason = declined.find(({ builder }) => builder === name)?.reason;
  return reason === undefined ? null : `upgrade the slave ${labelOf(slave)}, which cannot read its orders (${reason})`;
}

export const serves = (farm: Farm, slave: Slave, builder: Builder): boolean =>
  isListed(farm, slave, builder) && !slave.context.disk.isNearlyFull && shortcomingOf(farm, slave, builder) === null;

/** Which attached slaves could take the builder's requests once they were upgraded, or null if there are none. */
function upgradeAdvice(farm: Farm, builder: Builder): string | null {
  const advice: string[] = [];
  for (const slave of farm.slaves.values()) {
    const shortcoming = isListed(farm, slave, builder) ? shortcomingOf(farm, slave, builder) : null;
    if (shortcoming !== null) advice.push(shortcoming);
  }
  const others = advice.length > 1 ? `, and ${advice.length - 1} more` : '';
  return advice.length > 0 ? `${advice[0]}${others}` : null;
}

export const capacityOf = ({ settings }: Farm, { context }: Slave): number =>
  settings.slaves.get(context.slave)?.maxBuilds ?? Infinity;

export function takesWork(farm: Farm, { value, context }: Slave, request: Request): boolean {
  const pause = farm.pauses.ofSlave(context);
  const machine = context.machine === null ? 'working' : standingOfMachine(farm, context.machine);
  if (value === 'awaited' || pause?.drain === false || machine === 'gone') return false;
  if (value === 'available' && !pause && machine === 'working') return true;
  // One that drains must run what its own builds wait for.
  return request.awaited && context.builds.some(({ build }) => farm.builds.get(build).matches('awaitingBuilds'));
}

/** A builder has one directory on each slave, so it runs one build there at a time. */
export const hasRoom = (farm: Farm, slave: Slave, { name }: Builder): boolean =>
  loadOf(slave) < capacityOf(farm, slave) && slave.context.builds.every(({ builder }) => builder !== name);
