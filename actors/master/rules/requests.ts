// From a buildset to its requests, and from their builds' results back to the buildset.
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import type { Result } from '../../../events/results.js';
import type { Submission } from '../buildset.js';
import type { Farm } from '../farm.js';
import type { Request } from '../queue.js';
import type { Facts } from './rule.js';

export function* queueRequests(farm: Farm, { buildset, builders, reason, priority }: Submission): Facts {
  for (const builder of builders) {
    const own = farm.settings.builders.get(builder)?.priority ?? 0;
    yield {
      type: 'request.queued',
      request: farm.last.request + 1,
      buildset,
      builder,
      reason,
      priority: priority + own,
    };
  }
}

export function* finishRequest({ request, buildset, builder }: Request, result: Result, summary: string): Facts {
  yield { type: 'request.finished', request, buildset, builder, result, summary };
}

export function* settleRequests(farm: Farm, { requests, result, summary }: Of<Fact, 'build.finished'>): Facts {
  for (const id of requests) {
    const request = farm.queue.get(id);
    const { buildset, builder } = request;
    if (result !== 'retry') {
      yield* finishRequest(request, result, summary);
    } else if (!farm.settings.builders.has(builder)) {
      yield* finishRequest(request, 'cancelled', 'its builder was removed');
    } else {
      const { reason } = farm.buildsets.get(buildset).context.submission;
      yield { type: 'request.requeued', request: id, buildset, builder, reason };
    }
  }
}
