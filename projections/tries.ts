import { produce } from 'immer';
import * as t from 'io-ts';
import { Comparison } from '../events/comparison.js';
import { Count, list, nullable } from '../events/decode.js';
import { Result } from '../events/results.js';
import { SourceStamp } from '../events/source.js';
import type { Projection } from './projection.js';

const TryRow = t.type({
  job: Count,
  jobId: t.string,
  scheduler: t.string,
  submittedAt: Count,
  who: t.string,
  comment: t.string,
  source: nullable(SourceStamp),
  refusal: nullable(t.string),
  warnings: list(t.string),
  result: nullable(Result),
  builders: t.array(
    t.intersection([
      t.type({ builder: t.string, number: nullable(Count), result: nullable(Result), summary: t.string }),
      // Null while the failed build is being compared with its base.
      t.partial({ comparison: nullable(Comparison) }),
    ]),
  ),
});
export type TryRow = t.TypeOf<typeof TryRow>;

/** Try jobs, refused ones too. They can be listed by the id that their client gave them. */
export const tries: Projection<TryRow> = {
  name: 'tries',
  version: 1,
  row: TryRow,
  keysOf: (fact) => (/^(try|comparison)\./.test(fact.type) && 'job' in fact ? [String(fact.job)] : []),
  groupOf: (row) => row.jobId,
  fold(row, fact) {
    if (fact.type === 'try.submitted' || fact.type === 'try.refused') {
      const entry = { job: fact.job, jobId: fact.jobId, scheduler: fact.scheduler, submittedAt: fact.at, result: null };
      if (fact.type === 'try.refused') {
        return { ...entry, who: '', comment: '', source: null, refusal: fact.reason, warnings: [], builders: [] };
      }
      const { who, comment, source, warnings } = fact;
      const builders = fact.builders.map((builder) => ({ builder, number: null, result: null, summary: '' }));
      return { ...entry, who: who || (fact.login ?? ''), comment, source, refusal: null, warnings, builders };
    }
    return (
      row &&
      produce(row, (job) => {
        const entry = 'builder' in fact && job.builders.find(({ builder }) => builder === fact.builder);
        if (fact.type === 'try.started' && entry) entry.number = fact.number;
        if (fact.type === 'try.judged' && entry) Object.assign(entry, { result: fact.result, summary: fact.summary });
        if (fact.type === 'comparison.started' && entry) entry.comparison = null;
        if (fact.type === 'comparison.finished' && entry) {
          const { verdict, base, basis, failures, why } = fact;
          entry.comparison = { verdict, base, basis, failures: [...failures], why };
        }
        if (fact.type === 'try.finished') job.result = fact.result;
      })
    );
  },
};
