import test from 'ava';
import { builders } from '../../projections/builders.js';
import { builds } from '../../projections/builds.js';
import { queue } from '../../projections/queue.js';
import { slaves } from '../../projections/slaves.js';
import { VIEWS } from '../../projections/views.js';
import { historyOf } from '../support/history.js';
import { given } from '../support/simulated-master.js';

async function busyDay() {
  const master = await given({}, ['a', 'b']);
  const [first] = (await master.change()).started;
  const [second] = (await master.change()).started;
  await master.change();
  await master.change();
  await master.report(first, { type: 'step.started' }, { type: 'step.finished', properties: { got_revision: 'abc' } });
  const [third] = (await master.finish(first)).started;
  await master.report(third, { type: 'step.started', name: 'compile' });
  await master.greet('b', { intent: 'leave', holding: [second.build] });
  return master.journal;
}

test('the views tell what happened', async (t) => {
  const history = historyOf(await busyDay());
  t.like(
    [...history.all(builds)],
    [
      { number: 3, result: null, steps: [{ name: 'compile', result: null }] },
      { number: 2, result: 'retry' },
      { number: 1, result: 'success', revision: 'abc', blame: ['alice'], properties: { got_revision: 'abc' } },
    ],
  );
  t.like(
    [...history.all(builders)],
    [{ state: 'building', running: [{ number: 3, step: 'compile' }], last: { number: 1 } }],
  );
  t.deepEqual(
    [...history.all(queue)].map(({ request }) => request),
    [2, 4],
  );
  t.deepEqual(
    [...history.all(slaves)].map(({ instance }) => instance),
    ['a'],
  );
});

test('the views do not depend on when they were saved', async (t) => {
  const journal = await busyDay();
  const [late, eager] = [historyOf(journal), historyOf(journal, { saveEach: true })];
  for (const view of VIEWS) t.deepEqual([...late.all(view)], [...eager.all(view)], view.name);
});

test('pages follow on from each other', async (t) => {
  const history = historyOf(await busyDay());
  const first = history.list(builds, { group: 'test', before: null, limit: 2 });
  const second = history.list(builds, { group: 'test', before: first.next, limit: 2 });
  t.deepEqual(
    [first, second].map(({ rows }) => rows.map(({ number }) => number)),
    [[3, 2], [1]],
  );
  t.is(second.next, null);
});
