import { produce } from 'immer';
import * as t from 'io-ts';
import { changeFields, Origin, SkipCause } from '../events/change.js';
import { Count, nullable, shorten } from '../events/decode.js';
import { Result } from '../events/results.js';
import { Untrusted } from '../events/source.js';
import { authorLabels, byAuthor, byField, byRevision, bySearch, revisionLabel, wordLabels } from './filters.js';
import type { Projection } from './projection.js';

const Change = t.type({
  change: Count,
  when: Count,
  addedAt: Count,
  origin: Origin,
  user: nullable(Count),
  ...changeFields,
  /** The schedulers that have held it back for a timer or an alarm. */
  held: t.array(t.type({ scheduler: t.string, important: t.boolean, at: Count, deadline: nullable(Count) })),
  /** Each builder's latest build of it. */
  builds: t.array(t.type({ builder: t.string, number: Count, result: nullable(Result) })),
});
const ChangeRow = t.intersection([
  Change,
  t.partial({
    untrusted: Untrusted,
    rank: t.number,
    lane: t.string,
    /** Why no scheduler took it. */
    skipped: t.type({ cause: SkipCause, why: t.string }),
  }),
]);
export type ChangeRow = t.TypeOf<typeof ChangeRow>;

const SUBJECT_CHARACTERS = 200;

export const subjectOf = ({ comments }: ChangeRow): string =>
  shorten(/\S.*/.exec(comments)?.[0].trim() ?? '', SUBJECT_CHARACTERS);

export const changes: Projection<ChangeRow> = {
  name: 'changes',
  // The view of builds reads this one.
  version: 3,
  row: ChangeRow,
  bornWith: ['change.added'],
  labelsOf: (row) => [
    ...[`branch ${row.branch ?? ''}`, `project ${row.project}`, revisionLabel(`${row.revision ?? ''}`)],
    ...authorLabels([row.who]),
    ...wordLabels(subjectOf(row), row.branch ?? ''),
  ],
  filters: {
    ...{ branch: byField('branch'), project: byField('project'), author: byAuthor, search: bySearch },
    revision: byRevision(({ revision }) => [`${revision ?? ''}`]),
  },
  keysOf(fact) {
    if (fact.type === 'build.started' || fact.type === 'build.finished') return fact.changes.map(String);
    if (fact.type === 'change.accepted') return [String(fact.digest.change)];
    return 'change' in fact && fact.type !== 'change.repeated' ? [String(fact.change)] : [];
  },
  fold(row, fact) {
    if (fact.type === 'change.added') {
      const { seq, at, v, type, ...change } = fact;
      return { ...change, addedAt: at, user: null, held: [], builds: [] };
    }
    return (
      row &&
      produce<ChangeRow, ChangeRow>(row, (change) => {
        if (fact.type === 'change.linked') change.user = fact.user;
        if (fact.type === 'change.promoted') change.rank = fact.rank;
        if (fact.type === 'change.skipped') change.skipped = { cause: fact.cause, why: fact.why };
        if (fact.type === 'change.accepted' || fact.type === 'build.started') delete change.skipped;
        if (fact.type === 'change.accepted') {
          const { scheduler, important, at, deadline } = fact;
          change.held.push({ scheduler, important, at, deadline });
        }
        if (fact.type === 'build.started') {
          const { builder, number } = fact;
          change.builds = [
            ...row.builds.filter((build) => build.builder !== builder),
            { builder, number, result: null },
          ];
        }
        if (fact.type === 'build.finished') {
          const build = change.builds.find(({ builder, number }) => builder === fact.builder && number === fact.number);
          if (build) build.result = fact.result;
        }
      })
    );
  },
};
