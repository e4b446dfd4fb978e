import * as t from 'io-ts';
import { Count, nullable } from '../events/decode.js';
import { DelayCause, Hindrance } from '../events/delays.js';
import type { Projection } from './projection.js';

const Delay = t.type({
  seq: Count,
  at: Count,
  builder: t.string,
  cause: DelayCause,
  lock: nullable(t.string),
  why: t.string,
});
const DelayRow = t.intersection([Delay, t.partial({ hindrance: Hindrance })]);
export type DelayRow = t.TypeOf<typeof DelayRow>;

/** Why each builder's requests have waited. A row holds until the builder's next. */
export const delays: Projection<DelayRow> = {
  name: 'delays',
  version: 1,
  row: DelayRow,
  bornWith: ['builder.delayed'],
  keysOf: (fact) => (fact.type === 'builder.delayed' ? [String(fact.seq)] : []),
  groupOf: (row) => row.builder,
  fold(row, fact) {
    if (fact.type !== 'builder.delayed') return row;
    const { v, type, ...delay } = fact;
    return delay;
  },
};
