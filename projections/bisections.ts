import * as t from 'io-ts';
import { BisectionEnding, Suspect } from '../events/bisection.js';
import { buildKey } from '../events/build-name.js';
import { Count, list, nullable } from '../events/decode.js';
import { Failure } from '../events/failures.js';
import { Result } from '../events/results.js';
import type { Projection } from './projection.js';

const BisectionRow = t.type({
  builder: t.string,
  number: Count,
  branch: nullable(t.string),
  good: t.string,
  bad: t.string,
  /** Those that it looks for, and at the end those that the culprit has brought. */
  failures: list(Failure),
  startedAt: Count,
  finishedAt: nullable(Count),
  probes: list(t.type({ revision: t.string, number: nullable(Count), result: Result, isSame: t.boolean, at: Count })),
  ending: nullable(BisectionEnding),
  culprit: nullable(Suspect),
});
export type BisectionRow = t.TypeOf<typeof BisectionRow>;

/** Each bisection, under the key of the build whose failure it looks into. */
export const bisections: Projection<BisectionRow> = {
  name: 'bisections',
  version: 1,
  row: BisectionRow,
  keysOf: (fact) =>
    fact.type === 'bisection.started' || fact.type === 'bisection.probed' || fact.type === 'bisection.finished'
      ? [buildKey(fact)]
      : [],
  groupOf: (row) => row.builder,
  fold(row, fact) {
    if (fact.type === 'bisection.started') {
      const { builder, number, source, good, bad, failures, at: startedAt } = fact;
      const blank = { finishedAt: null, probes: [], ending: null, culprit: null };
      return { builder, number, branch: source.branch, good, bad, failures, startedAt, ...blank };
    }
    if (row && fact.type === 'bisection.probed') {
      const { revision, probe: number, result, shared, at } = fact;
      return { ...row, probes: [...row.probes, { revision, number, result, isSame: shared.length > 0, at }] };
    }
    if (!row || fact.type !== 'bisection.finished') return row;
    const { ending, culprit, failures, at: finishedAt } = fact;
    return { ...row, ending, culprit, finishedAt, ...(culprit && { failures }) };
  },
};
