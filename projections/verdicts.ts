import * as t from 'io-ts';
import { buildKey } from '../events/build-name.js';
import { Contender, contenderOf, isVerdict, successorOf } from '../events/contenders.js';
import { Count, nullable } from '../events/decode.js';
import { Result } from '../events/results.js';
import type { Projection } from './projection.js';

const VerdictRow = t.type({
  builder: t.string,
  branch: nullable(t.string),
  ...Contender.props,
  /**
   * Null while the build runs. `seq` is the fact that ended it. `stands` says whether it set the builder's standing on
   * the branch, and `previous` is what that was before.
   */
  verdict: nullable(t.type({ result: Result, seq: Count, stands: t.boolean, previous: nullable(Result) })),
});
export type VerdictRow = t.TypeOf<typeof VerdictRow>;

const StandingRow = t.type({ builder: t.string, branch: nullable(t.string), ...Contender.props, result: Result });
export type StandingRow = t.TypeOf<typeof StandingRow>;

export const branchKey = ({ builder, branch }: Pick<VerdictRow, 'builder' | 'branch'>): string =>
  JSON.stringify([builder, branch]);

/** These two views read each other, so they must always be rebuilt together. */
const VERSION = 1;

/** The builds that say something of a builder on a branch. */
export const verdicts: Projection<VerdictRow> = {
  name: 'verdicts',
  version: VERSION,
  row: VerdictRow,
  bornWith: ['build.started'],
  keysOf: (fact) => (fact.type === 'build.started' || fact.type === 'build.finished' ? [buildKey(fact)] : []),
  groupOf: branchKey,
  fold(row, fact, views) {
    if (fact.type === 'build.started') {
      const contender = contenderOf(fact);
      return contender ? { builder: fact.builder, branch: fact.source.branch, ...contender, verdict: null } : undefined;
    }
    if (!row || fact.type !== 'build.finished' || !isVerdict(fact.result)) return undefined;
    const holder = views.get(standings, branchKey(row));
    const successor = successorOf(holder, row);
    const verdict = { result: fact.result, seq: fact.seq, stands: !!successor, previous: holder?.result ?? null };
    return { ...row, ...successor, verdict };
  },
};

/** How each builder stands on each branch. It is folded after `verdicts`. */
export const standings: Projection<StandingRow> = {
  name: 'standings',
  version: VERSION,
  row: StandingRow,
  keysOf(fact, views) {
    const ended = fact.type === 'build.finished' ? views.get(verdicts, buildKey(fact)) : undefined;
    return ended?.verdict?.stands ? [branchKey(ended)] : [];
  },
  groupOf: (row) => row.builder,
  fold(row, fact, views) {
    const ended = fact.type === 'build.finished' ? views.get(verdicts, buildKey(fact)) : undefined;
    if (!ended?.verdict) return row;
    const { verdict, ...build } = ended;
    return { ...build, result: verdict.result };
  },
};
