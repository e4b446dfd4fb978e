import type { Fact } from '../../events/facts.js';
import type { Order } from '../../events/orders.js';
import { keyOf, type SlaveId } from './attachment.js';
import type { Build } from './build.js';
import type { Input } from './decide.js';
import type { Farm } from './farm.js';
import type { Greeting } from './rules/slaves.js';

export interface Dispatch {
  readonly to: SlaveId;
  readonly order: Order;
}

const NEWS_FOR_A_SLAVE = new Set<Fact['type']>([
  'build.started',
  'build.interrupted',
  'locks.granted',
  'trigger.answered',
]);

/** What slaves must be told once a decision is in the journal. */
export function ordersAfter(farm: Farm, input: Input, facts: readonly Fact[]): Dispatch[] {
  if (input.type === 'master.start') {
    return farm.slaves.all().map(({ context }) => ({ to: context, order: { type: 'slave.greet' } }));
  }
  const concerned = new Set(
    facts.flatMap((fact) => (NEWS_FOR_A_SLAVE.has(fact.type) && 'build' in fact ? fact.build : [])),
  );
  const greeting = input.type === 'slave.greet' ? input : null;
  // Any order may have been lost, so a greeting has them all repeated.
  for (const { build } of (greeting && farm.slaves.find(keyOf(greeting))?.context.builds) ?? []) concerned.add(build);
  const standing = [...concerned].flatMap((build) => {
    const running = farm.builds.find(build);
    return running
      ? [...standingOrders(running, greeting?.holding ?? [])].map((order) => addressed(farm, running.context, order))
      : [];
  });
  return greeting ? [...dismissals(farm, greeting), ...standing] : standing;
}

function addressed(farm: Farm, to: SlaveId, order: Order): Dispatch {
  const boot = farm.slaves.find(keyOf(to))?.context.boot;
  return { to, order: boot ? { ...order, boot } : order };
}

/** All that a build's slave should know by now. */
function* standingOrders(running: Build, holding: readonly string[]): Iterable<Order> {
  const { plan, step, claimed, answer, interruption } = running.context;
  const { build } = plan;
  if (running.matches('assigned') && !holding.includes(build)) yield { type: 'build.run', plan, secrets: {} };
  if (interruption !== null) yield { type: 'build.stop', build, result: 'cancelled', reason: interruption };
  if (step && claimed && !running.matches('awaitingLocks')) yield { type: 'step.proceed', build, step: step.index };
  if (step && answer) yield { type: 'step.conclude', build, step: step.index, ...answer };
}

/** Stops the builds that a slave holds and should not. */
function* dismissals(farm: Farm, greeting: Greeting): Iterable<Dispatch> {
  for (const build of greeting.holding) {
    const running = farm.builds.find(build);
    if (running && keyOf(running.context) === keyOf(greeting)) continue;
    const reason = 'the master has given this build up';
    yield addressed(farm, greeting, { type: 'build.stop', build, result: 'retry', reason });
  }
}
