import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { firstValueFrom, fromEvent, merge, type Observable, ReplaySubject, takeUntil, timer } from 'rxjs';
import { Stamp } from '../../../events/facts.js';
import { FactPage } from '../../../events/queries.js';
import { Reader } from '../../client/reader.js';
import { API } from '../../client/web-api.js';
import { countIn, countOf, type AskFor } from './http.js';
import { allowOnly } from './lists.js';
import { streamOf } from './byte-routes.js';

/** Proxies close a connection that is silent for long. */
const KEEP_ALIVE_MS = 15_000;
const GATHER_MS = 25;

/** Server-sent events. Each viewer reads the journal at its own pace, so nothing piles up for a slow one. */
export function addEventRoute(server: FastifyInstance, askFor: AskFor, news$: Observable<unknown>): void {
  server.get(`${API}/events`, async (request, reply) => {
    allowOnly(request, ['after']);
    const resumed = countOf(request.headers['last-event-id']?.toString(), 'Last-Event-ID') ?? countIn(request, 'after');
    const farm = new Reader(askFor(request));
    const head = await farm.head();
    const events = eventsAfter(farm, Math.min(resumed ?? head, head), news$, fromEvent(reply.raw, 'close'));
    return reply.type('text/event-stream').header('X-Accel-Buffering', 'no').send(streamOf(events));
  });
}

async function* eventsAfter(
  farm: Reader,
  first: number,
  news$: Observable<unknown>,
  gone$: Observable<unknown>,
): AsyncIterable<string> {
  // The id lets a viewer that has seen no fact yet resume from here.
  yield `retry: 1000\nid: ${first}\n\n`;
  for (let after = first; ;) {
    const news = new ReplaySubject<unknown>(1);
    const listening = merge(news$, timer(KEEP_ALIVE_MS)).pipe(takeUntil(gone$)).subscribe(news);
    try {
      const page = await farm.ask({ type: 'facts.read', after }, FactPage);
      const facts = page.facts.filter(Stamp.is);
      after = facts.at(-1)?.seq ?? after;
      yield facts.map((fact) => `id: ${fact.seq}\ndata: ${JSON.stringify(fact)}\n\n`).join('') || ':\n\n';
      if (after < page.head) continue;
      await firstValueFrom(news, { defaultValue: null });
    } finally {
      listening.unsubscribe();
    }
    await sleep(GATHER_MS);
  }
}
