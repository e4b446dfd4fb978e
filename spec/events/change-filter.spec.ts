import test from 'ava';
import { ChangeFilter, passesFilter } from '../../events/config/change-filter.js';
import { BLANK_CHANGE } from '../../events/change.js';

const passes = (filter: object, change: object) =>
  passesFilter(ChangeFilter.decode(filter).right, { ...BLANK_CHANGE, who: 'ann', ...change });

test('a filter tests comments, authors, files and properties, in any combination', (t) => {
  const skip = { not: { comments: { regex: '(?i)[^]*\\[skip ci]' } } };
  t.deepEqual([passes(skip, { comments: 'a\n[Skip CI]' }), passes(skip, { comments: 'a' })], [false, true]);
  const either = { any: [{ who: 'bob' }, { properties: { n: '1', unset: null }, files: { regex: 'src/' } }] };
  const change = { properties: { n: 1 }, files: ['docs/a', 'src/b'] };
  t.deepEqual(
    [change, { ...change, files: ['docs/a'] }, { who: 'bob' }, {}].map((it) => passes(either, it)),
    [true, false, true, false],
  );
});

test('a change passes where the answer depends on what is not known of it', (t) => {
  for (const filter of [{ files: 'a' }, { comments: 'a' }]) {
    t.true(passes(filter, { comments: undefined }) && passes({ not: filter }, { comments: undefined }));
    t.false(passes({ all: [filter, { who: 'bob' }] }, { comments: undefined }));
  }
});
