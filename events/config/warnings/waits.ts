// Builds that wait for a triggered build while they hold something that it needs.
import type { Builder, Config } from '../config.js';
import type { Claim, Lock } from '../locks.js';
import { schedulersOf } from '../schedulers.js';
import type { Step } from '../steps.js';

/** A build that waits in a trigger step, with the locks that it holds meanwhile. */
interface Waiter {
  readonly builder: Builder;
  readonly claims: readonly Claim[];
}

/** For each trigger step. A warning is not worth a slow start. */
const MOST_VISITS = 1000;

const stepsThatRun = ({ steps }: Builder): Step[] => steps.filter(({ doStepIf }) => doStepIf !== false);

function awaitedBy(config: Config, step: Step): Builder[] {
  if (step.type !== 'trigger' || !step.waitForFinish) return [];
  const schedulers = schedulersOf(config, 'triggerable').filter(({ name }) => step.schedulerNames.includes(name));
  return config.builders.filter(({ name }) => schedulers.some(({ builders }) => builders.includes(name)));
}

/** The one machine that a builder can run on, if it has no other. */
function onlySlaveOf({ slaves }: Config, builder: Builder): Config['slaves'][number] | undefined {
  return builder.slaves.length > 1 ? undefined : slaves.find(({ name, pool }) => name === builder.slaves[0] && !pool);
}

const thatMayRunOn = (slave: string, waiters: readonly Waiter[]): Waiter[] =>
  waiters.filter(({ builder }) => builder.slaves.includes(slave));

function isShutOut(lock: Lock, slave: string | undefined, claim: Claim, waiters: readonly Waiter[]): boolean {
  if (lock.scope === 'slave' && slave === undefined) return false;
  const local = lock.scope === 'slave' ? slave : undefined;
  const rivals = local === undefined ? waiters : thatMayRunOn(local, waiters);
  const held = rivals.flatMap(({ claims }) => claims).filter((other) => other.lock === lock.name);
  const limit = Object.entries(lock.maxCountForSlave).find(([name]) => name === local)?.[1] ?? lock.maxCount;
  return held.length >= ([claim, ...held].some(({ access }) => access === 'exclusive') ? 1 : limit);
}

/** What the first of the waiters helps to keep from a builder that they all wait for. */
function* deadlocks(config: Config, waiters: readonly [Waiter, ...Waiter[]], needy: Builder): Iterable<string> {
  const [first, ...between] = waiters;
  const slave = onlySlaveOf(config, needy);
  const through =
    between.length > 0 ? `, through ${between.map(({ builder }) => `"${builder.name}"`).join(' and ')},` : '';
  const waits = `while it waits${through} for "${needy.name}"`;
  for (const claim of [needy, ...stepsThatRun(needy)].flatMap(({ locks }) => locks)) {
    const lock = config.locks.find(({ name }) => name === claim.lock);
    if (!lock || !first.claims.some((held) => held.lock === lock.name)) continue;
    if (!isShutOut(lock, slave?.name, claim, waiters) || isShutOut(lock, slave?.name, claim, between)) continue;
    yield `"${first.builder.name}" holds the lock "${lock.name}" ${waits}, which needs that lock and can never get it`;
  }
  if (
    slave &&
    first.builder.slaves.includes(slave.name) &&
    thatMayRunOn(slave.name, waiters).length === slave.maxBuilds
  ) {
    yield (
      `"${first.builder.name}" can fill the slave "${slave.name}" (maxBuilds: ${slave.maxBuilds}) ${waits}, ` +
      'which has no other slave and would never start'
    );
  }
}

/** `seen` keeps the walk short where many ways lead to one builder. A checked configuration has no cycle of triggers. */
function* deadlocksBelow(
  config: Config,
  waiters: readonly [Waiter, ...Waiter[]],
  trigger: Step,
  seen: Set<string>,
): Iterable<string> {
  const held = waiters.flatMap(({ builder, claims }) => [
    ...builder.slaves,
    ...claims.map((claim) => JSON.stringify(claim)),
  ]);
  for (const needy of awaitedBy(config, trigger)) {
    const visit = JSON.stringify([needy.name, held.toSorted()]);
    if (seen.has(visit) || seen.size > MOST_VISITS) continue;
    seen.add(visit);
    yield* deadlocks(config, waiters, needy);
    for (const step of stepsThatRun(needy)) {
      yield* deadlocksBelow(config, [...waiters, waiterIn(needy, step)], step, seen);
    }
  }
}

const waiterIn = (builder: Builder, step: Step): Waiter => ({ builder, claims: [...builder.locks, ...step.locks] });

export function* endlessWaits(config: Config): Iterable<string> {
  for (const [b, builder] of config.builders.entries()) {
    for (const step of stepsThatRun(builder)) {
      for (const deadlock of deadlocksBelow(config, [waiterIn(builder, step)], step, new Set())) {
        yield `builders[${b}].steps[${builder.steps.indexOf(step)}]: ${deadlock}`;
      }
    }
  }
}
