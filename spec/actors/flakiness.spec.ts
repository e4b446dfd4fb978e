import test from 'ava';
import { examine } from '../../actors/master/rules/flakiness.js';
import { builder, given } from '../support/simulated-master.js';
import { listOf, TESTING_STEPS, TestRuns } from '../support/test-runs.js';

async function farm() {
  const master = await given({ builders: [builder('test', { steps: TESTING_STEPS })] }, ['one']);
  return { master, runs: new TestRuns(master), marks: () => master.loop.farm.flakyTests.marksOf('test') };
}

test('a test that fails and passes on one revision is flaky, in either order or within one build', async (t) => {
  const { runs, marks } = await farm();
  await runs.commit('r1', { a: 'failed', b: 'passed', c: 'flaky', d: 'failed', e: 'passed' });
  await runs.rebuild(1, { a: 'passed', b: 'failed', c: 'passed', d: 'failed', e: 'passed' });
  t.deepEqual(
    marks().map(({ test, failedIn, passedIn }) => [test, failedIn, passedIn]),
    [
      ['c', 1, 1],
      ['a', 1, 2],
      ['b', 2, 1],
    ],
  );
});

test('a test that was broken and then mended is not flaky, nor is one that was skipped or not run', async (t) => {
  const { runs, marks } = await farm();
  await runs.commit('r1', { a: 'failed', b: 'failed', c: 'failed' });
  await runs.rebuild(1, { a: 'failed', b: 'skipped' });
  await runs.commit('r2', { a: 'passed', b: 'passed', c: 'passed' });
  t.deepEqual(marks(), []);
  await runs.rebuild(1, { b: 'passed' });
  t.like(marks(), [{ test: 'b', failedIn: 1, passedIn: 4 }]);
});

test('the mark clears after 100 clean runs in a row, and a skip is no run', async (t) => {
  const { master, runs, marks } = await farm();
  await runs.commit('r1', { a: 'failed' });
  await runs.rebuild(1, { a: 'passed' });
  await runs.rebuild(1, { a: 'passed' });
  await runs.commit('r2', { a: 'skipped' });
  t.like(marks(), [{ cleanRuns: 1 }]);
  await runs.commit('r3', { a: 'failed' });
  t.like(marks(), [{ cleanRuns: 0 }]);
  // The simulated master replays its journal after each input, which would be slow for so many.
  const { flakyTests } = master.loop.farm;
  const passing = { builder: 'test', number: 6, lists: new Map([['junit', listOf({ a: 'passed' })]]) };
  const pass = () => flakyTests.apply(examine(passing, [], { marks: marks(), isPatched: false }));
  for (let run = 1; run < 100; run++) pass();
  t.like(marks(), [{ cleanRuns: 99 }]);
  pass();
  t.deepEqual(marks(), []);
});

test('a build that ended just before a restart is examined after it, and once', async (t) => {
  const { master, runs, marks } = await farm();
  const { examine: resume } = runs;
  runs.examine = async () => {};
  await runs.commit('r1', { a: 'failed' });
  await runs.rebuild(1, { a: 'passed' });
  await master.restart();
  await resume.call(runs);
  t.like(marks(), [{ test: 'a', failedIn: 1, passedIn: 2 }]);
  const { seq, at, v, ...again } = master.all('tests.examined')[1];
  t.deepEqual((await master.submit(again)).facts, []);
});
