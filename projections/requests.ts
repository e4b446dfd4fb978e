import { produce } from 'immer';
import * as t from 'io-ts';
import { Count, nullable } from '../events/decode.js';
import type { PublicFact } from '../events/facts.js';
import { Result } from '../events/results.js';
import type { Projection } from './projection.js';

const Moment = t.type({ seq: Count, at: Count });
export type Moment = t.TypeOf<typeof Moment>;

const RequestRow = t.type({
  request: Count,
  buildset: Count,
  builder: t.string,
  priority: t.number,
  /** Each time that it has stood in line, and the build that ended the wait. */
  attempts: t.array(t.type({ queued: Moment, started: nullable(Moment), number: nullable(Count) })),
  result: nullable(Result),
  summary: t.string,
});
export type RequestRow = t.TypeOf<typeof RequestRow>;

export function requestsIn(fact: PublicFact): string[] {
  if (fact.type === 'build.started') return fact.requests.map(String);
  return 'request' in fact ? [String(fact.request)] : [];
}

/** What became of each request. */
export const requests: Projection<RequestRow> = {
  name: 'requests',
  version: 1,
  row: RequestRow,
  bornWith: ['request.queued'],
  keysOf: requestsIn,
  fold(row, fact) {
    const now = { seq: fact.seq, at: fact.at };
    const attempt = { queued: now, started: null, number: null };
    if (fact.type === 'request.queued') {
      const { request, buildset, builder, priority } = fact;
      return { request, buildset, builder, priority, attempts: [attempt], result: null, summary: '' };
    }
    return (
      row &&
      produce(row, (request) => {
        if (fact.type === 'request.requeued') request.attempts.push(attempt);
        if (fact.type === 'build.started') {
          Object.assign(request.attempts.at(-1) ?? {}, { started: now, number: fact.number });
        }
        if (fact.type === 'request.finished') Object.assign(request, { result: fact.result, summary: fact.summary });
      })
    );
  },
};
