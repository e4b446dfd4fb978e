import test from 'ava';
import fc from 'fast-check';
import * as t from 'io-ts';
import { openDatabase } from '../../../adapters/store/history/database.js';
import { History } from '../../../adapters/store/history/history.js';

const view = {
  ...{ name: 'things', version: 1, row: t.type({ key: t.string, labels: t.array(t.string) }) },
  keysOf: ({ key }) => [key],
  fold: (_row, { key, labels }) => (labels ? { key, labels } : undefined),
  labelsOf: ({ labels }) => labels,
};

function* found(history: History, filter: string[][], limit: number) {
  for (let before = null, isFirst = true; isFirst || before !== null; isFirst = false) {
    const page = history.search(view, filter, { before, limit });
    yield* page.rows;
    before = page.next;
  }
}

test('a search finds what a scan would, however the labels have changed and however it is paged', (t) => {
  const labels = fc.subarray(['a', 'b', 'c', 'd'], { minLength: 1 });
  const edit = fc.record({ key: fc.nat(12).map(String), labels: fc.option(labels), isSaved: fc.boolean() });
  const filter = fc.array(labels, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(
      fc.array(edit, { size: 'large', maxLength: 60 }),
      filter,
      fc.integer({ min: 1, max: 5 }),
      (edits, filter, limit) => {
        const history = new History(openDatabase(':memory:'), [view]);
        for (const [i, edit] of edits.entries()) {
          history.apply({ ...edit, seq: i + 1, at: 0 });
          if (edit.isSaved) history.save();
        }
        const matches = ({ labels }) => filter.every((any) => any.some((label) => labels.includes(label)));
        t.deepEqual([...found(history, filter, limit)], [...history.all(view)].filter(matches));
      },
    ),
    { seed: 1 },
  );
});

test('where two common labels seldom meet, a page is cut short and the next goes on', (t) => {
  const history = new History(openDatabase(':memory:'), [view]);
  for (let i = 0; i < 32_000; i++) {
    history.apply({ key: `${i}`, labels: i === 0 ? ['a', 'b'] : ['ab'[i % 2]], seq: i + 1, at: 0 });
  }
  t.deepEqual(history.search(view, [['a'], ['b']], { before: null, limit: 5 }).rows, []);
  t.like([...found(history, [['a'], ['b']], 5)], [{ key: '0' }, undefined]);
});
