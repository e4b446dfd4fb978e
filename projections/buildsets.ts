import * as t from 'io-ts';
import { BuildsetCause } from '../events/buildset-cause.js';
import { Count, list, nullable } from '../events/decode.js';
import { causeOf } from '../events/first-release.js';
import { Result } from '../events/results.js';
import type { Projection } from './projection.js';

const Buildset = t.type({
  buildset: Count,
  scheduler: nullable(t.string),
  reason: t.string,
  submittedAt: Count,
  builders: list(t.string),
  changes: list(Count),
  parent: nullable(t.type({ builder: t.string, number: Count, step: Count })),
  upstream: nullable(Count),
  job: nullable(Count),
  result: nullable(Result),
});
const BuildsetRow = t.intersection([Buildset, t.partial({ cause: BuildsetCause })]);
export type BuildsetRow = t.TypeOf<typeof BuildsetRow>;

/** Where each buildset came from. */
export const buildsets: Projection<BuildsetRow> = {
  name: 'buildsets',
  version: 1,
  row: BuildsetRow,
  bornWith: ['buildset.submitted'],
  keysOf: (fact) =>
    fact.type === 'buildset.submitted' || fact.type === 'buildset.finished' ? [String(fact.buildset)] : [],
  fold(row, fact) {
    if (fact.type === 'buildset.finished') return row && { ...row, result: fact.result };
    if (fact.type !== 'buildset.submitted') return row;
    const { buildset, scheduler, reason, at: submittedAt, builders, parent, upstream, job } = fact;
    const changes = fact.changes.map(({ change }) => change);
    const cause = causeOf(fact);
    return { buildset, scheduler, cause, reason, submittedAt, builders, changes, parent, upstream, job, result: null };
  },
};
