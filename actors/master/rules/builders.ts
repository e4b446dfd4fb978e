import type { Builder } from '../../../events/config/config.js';
import type { BuilderState } from '../../../events/facts.js';
import type { Farm } from '../farm.js';
import { serves } from './dispatch-order.js';
import { finishRequest } from './requests.js';
import type { Facts } from './rule.js';

/** Makes the builders match a configuration that was just loaded. */
export function* syncBuilders(farm: Farm): Facts {
  const configured = farm.settings.builders;
  for (const builder of farm.builders.keys()) {
    if (configured.has(builder) || farm.builders.get(builder).matches('removed')) continue;
    for (const request of [...farm.queue.lineOf(builder)]) {
      yield* finishRequest(request, 'cancelled', 'its builder was removed');
    }
    yield { type: 'builder.removed', builder };
  }
  for (const builder of configured.keys()) {
    if (farm.builders.find(builder)?.matches('removed') ?? true) yield { type: 'builder.added', builder };
  }
}

export function* announceStates(farm: Farm, builders: Iterable<string>): Facts {
  for (const builder of builders) {
    const configured = farm.settings.builders.get(builder);
    if (!configured) continue;
    const { value, context } = farm.builders.get(builder);
    const state: BuilderState =
      context.running.length > 0 ? 'building' : isStaffed(farm, configured) ? 'idle' : 'offline';
    if (state !== value) yield { type: 'builder.changed', builder, state };
  }
}

function isStaffed(farm: Farm, builder: Builder): boolean {
  if (farm.settings.poolsOnDemand.some(({ name }) => builder.slaves.includes(name))) return true;
  for (const slave of farm.slaves.values()) if (slave.value !== 'awaited' && serves(farm, slave, builder)) return true;
  return false;
}
