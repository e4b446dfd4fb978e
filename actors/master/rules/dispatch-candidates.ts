// Which builders are worth asking after some facts. Before them nothing could start, so most need no second look.
import type { Fact } from '../../../events/facts.js';
import type { Farm } from '../farm.js';
import { capacityOf, hasRoom, serves, takesWork } from './dispatch-order.js';
import { pauseHolding } from './pausing.js';

/** These may let any builder go on, or change why it waits. */
const CONCERN_EVERY_BUILDER = new Set<Fact['type']>([
  'config.loaded',
  'master.drained',
  'pause.started',
  'pause.ended',
  'slave.attached',
  'slave.declined',
  'slave.checked',
  'slave.equipped',
  'slave.drained',
  'slave.detached',
  'trigger.fired',
]);

export function dispatchCandidates(farm: Farm, facts: readonly Fact[]): Set<string> {
  if (facts.some(({ type }) => CONCERN_EVERY_BUILDER.has(type))) return new Set(farm.queue.builders());
  // With locks, almost any fact may let a builder go on.
  const builders = new Set(farm.settings.lockingBuilders);
  for (const fact of facts) {
    if (fact.type === 'request.queued' || fact.type === 'build.finished') builders.add(fact.builder);
  }
  return builders;
}

/** The first builder in line that can have the place which a build has left on this slave, with no lock in the way. */
export function nextBuilderFor(farm: Farm, key: string): string | undefined {
  const slave = farm.slaves.find(key);
  // A slave without a limit has kept out only the builder whose build has ended.
  if (!slave || capacityOf(farm, slave) === Infinity || slave.context.builds.length >= capacityOf(farm, slave)) {
    return undefined;
  }
  return farm.queue.heads().find((request) => {
    const builder = farm.settings.builders.get(request.builder);
    const fits = builder?.locks.length === 0 && serves(farm, slave, builder) && hasRoom(farm, slave, builder);
    return fits && takesWork(farm, slave, request) && !pauseHolding(farm, request);
  })?.builder;
}
