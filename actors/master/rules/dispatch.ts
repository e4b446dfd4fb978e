import { explainHindrance } from '../../../events/delays.js';
import type { NewFact } from '../../../events/facts.js';
import { nameOf } from '../build.js';
import type { Farm } from '../farm.js';
import { nextBuilderFor } from './dispatch-candidates.js';
import { type Delay, turns } from './dispatch-order.js';
import { startBuild } from './new-build.js';
import type { Facts } from './rule.js';

/**
 * Starts all that can start on these builders or on the slaves that builds have vacated, and grants all the locks that
 * can be granted, and notes why the rest wait.
 */
export function* dispatch(farm: Farm, contenders: Set<string>, vacated: Iterable<string>, now: number): Facts {
  const delays = new Map<string, Delay>();
  for (;;) {
    for (const slave of vacated) {
      const next = nextBuilderFor(farm, slave);
      if (next !== undefined) contenders.add(next);
    }
    const fact = nextMove(farm, contenders, delays, now);
    if (!fact) break;
    yield fact;
  }
  for (const [builder, { hindrance }] of delays) {
    // Clients of the first release know no other causes.
    const cause = hindrance.type === 'paused' ? 'stopping' : hindrance.type;
    const lock = hindrance.type === 'lock' ? hindrance.lock : null;
    const known = farm.builders.get(builder).context.delay;
    // The holders of a lock are left out of this, or each build would write a fact for every builder that waits.
    const isNews = known?.cause !== cause || known.lock !== lock;
    if (!isNews || farm.queue.lineOf(builder).length === 0) continue;
    yield { type: 'builder.delayed', builder, cause, lock, why: explainHindrance(hindrance), hindrance };
  }
}

function nextMove(farm: Farm, contenders: Set<string>, delays: Map<string, Delay>, now: number): NewFact | null {
  for (const turn of turns(farm, contenders)) {
    if ('step' in turn) {
      if (turn.hindrance === null) {
        return { type: 'locks.granted', ...nameOf(turn.step), step: turn.step.context.step?.index ?? 0 };
      }
    } else if (turn.hindrance === null) return startBuild(farm, turn.builder, turn.slave, now);
    else {
      const { builder } = turn.request;
      delays.set(builder, turn);
      // Starting others will not help it, so it need not be asked again, unless it holds a place in line for a lock.
      if (!farm.settings.builders.get(builder)?.locks.length) contenders.delete(builder);
    }
  }
  return null;
}
