import * as t from 'io-ts';
import { Count, nullable } from '../events/decode.js';
import { Result } from '../events/results.js';
import { buildKey, type BuildRow } from './builds.js';
import type { Projection } from './projection.js';

const VerdictRow = t.type({
  builder: t.string,
  branch: nullable(t.string),
  number: Count,
  /** Null while the build runs. `seq` is the fact that ended it. */
  verdict: nullable(t.type({ result: Result, seq: Count })),
});
export type VerdictRow = t.TypeOf<typeof VerdictRow>;

/** The other results say nothing of the code. */
const VERDICTS: readonly Result[] = ['success', 'warnings', 'failure', 'exception'];

export const isTryBuild = ({ job, source }: Pick<BuildRow, 'job' | 'source'>): boolean =>
  job !== null || source.patch !== null;

export const branchKey = ({ builder, branch }: Pick<VerdictRow, 'builder' | 'branch'>): string =>
  JSON.stringify([builder, branch]);

/** The builds that say how a builder stands on a branch. */
export const verdicts: Projection<VerdictRow> = {
  name: 'verdicts',
  row: VerdictRow,
  bornWith: ['build.started'],
  keysOf: (fact) => (fact.type === 'build.started' || fact.type === 'build.finished' ? [buildKey(fact)] : []),
  groupOf: branchKey,
  fold(row, fact) {
    if (fact.type === 'build.started' && !isTryBuild(fact)) {
      return { builder: fact.builder, branch: fact.source.branch, number: fact.number, verdict: null };
    }
    if (!row || fact.type !== 'build.finished' || !VERDICTS.includes(fact.result)) return undefined;
    return { ...row, verdict: { result: fact.result, seq: fact.seq } };
  },
};
