import * as t from 'io-ts';
import { Count } from '../events/decode.js';
import type { Projection } from './projection.js';
import { requestsIn } from './requests.js';

const QueueRow = t.type({ request: Count, buildset: Count, builder: t.string, reason: t.string, queuedAt: Count });
export type QueueRow = t.TypeOf<typeof QueueRow>;

/** The requests that wait for a slave. */
export const queue: Projection<QueueRow> = {
  name: 'queue',
  version: 1,
  row: QueueRow,
  bornWith: ['request.queued'],
  keysOf: requestsIn,
  groupOf: (row) => row.builder,
  fold(_row, fact) {
    if (fact.type !== 'request.queued' && fact.type !== 'request.requeued') return undefined;
    const { request, buildset, builder, reason, at } = fact;
    return { request, buildset, builder, reason, queuedAt: at };
  },
};
