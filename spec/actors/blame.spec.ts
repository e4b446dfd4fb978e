import test from 'ava';
import { statusReport } from '../../actors/master/reports.js';
import { builds } from '../../projections/builds.js';
import { historyOf } from '../support/history.js';
import { builder, given, onMain } from '../support/simulated-master.js';
import { TESTING_STEPS, TestRuns } from '../support/test-runs.js';

const GREEN = { a: 'passed', b: 'passed' } as const;
const A = { ...GREEN, a: 'failed' } as const;
const B = { ...GREEN, b: 'failed' } as const;

async function greenFarm(config = {}, slaves = ['one']) {
  const master = await given({ builders: [builder('test', { steps: TESTING_STEPS })], ...config }, slaves);
  const runs = new TestRuns(master);
  await runs.commit('r0', GREEN);
  const standing = (branch = null) => statusReport(master.loop.farm, { branch, from: 0 }, () => undefined).builders[0];
  const suspects = () => standing().suspects.map(({ revision }) => revision);
  const row = (number: number) => historyOf(master.journal).get(builds, `test/${number}`)!;
  return { master, runs, standing, suspects, row };
}

test('whoever comes after the first failure is not blamed for it, also after a restart', async (t) => {
  const { master, runs, standing, row } = await greenFarm();
  await runs.commit('r1', A);
  await master.restart();
  await master.greet('one');
  const { all } = await runs.commit('r2', A);

  const suspects = [{ change: 2, revision: 'r1', who: 'author of r1' }];
  t.like(standing(), { result: 'failure', number: 3, failingSince: 2, lastPassed: 1, suspects, culprit: null });
  t.like(standing(), { branch: 'main', failedSteps: ['run', 'junit'], failedTests: ['a'] });
  t.like(all('standing.updated'), [standing()]);
  t.like(row(3), { blame: ['author of r1'], authors: ['author of r2'] });

  t.like((await runs.commit('r3', GREEN)).all('standing.updated'), [{ result: 'success', failingSince: null }]);
  t.deepEqual(row(4).blame, ['author of r3']);
  t.deepEqual((await runs.commit('r4', GREEN)).all('standing.updated'), []);
});

test('each failure has its own suspects, who are cleared when it is mended', async (t) => {
  const { runs, standing, suspects } = await greenFarm();
  await runs.commit('r1', A);
  await runs.commit('r2', A);
  await runs.commit('r3', { a: 'failed', b: 'failed' });
  t.deepEqual(suspects(), ['r1', 'r3']);
  await runs.commit('r4', B);
  t.deepEqual(suspects(), ['r3']);
  t.like(standing(), { failingSince: 2, firstFailedIn: [4] });
});

test('a failure that an earlier one has hidden may come from any commit since the last pass', async (t) => {
  const { runs, suspects } = await greenFarm();
  await runs.commit('r1', null);
  await runs.commit('r2', null);
  t.deepEqual(suspects(), ['r1']);
  await runs.commit('r3', A);
  t.deepEqual(suspects(), ['r1', 'r2', 'r3']);
});

test('a build that ends late narrows the suspects', async (t) => {
  const { master, runs, standing, suspects } = await greenFarm({}, ['one', 'two', 'three']);
  for (const revision of ['r1', 'r2', 'r3']) await master.change({ revision });
  const [first, second, third] = runs.running();
  await runs.end(third, A);
  t.deepEqual(suspects(), ['r1', 'r2', 'r3']);
  await runs.end(first, GREEN);
  t.deepEqual(suspects(), ['r2', 'r3']);
  await runs.end(second, A);
  t.deepEqual(suspects(), ['r2']);
  t.like(standing(), { number: 4, failingSince: 3, lastPassed: 2 });
});

test('a commit whose build was superseded is a suspect', async (t) => {
  const { master, runs, suspects } = await greenFarm({ schedulers: [onMain({ cancelSuperseded: true })] });
  for (const revision of ['r1', 'r2', 'r3']) await master.change({ revision });
  await master.finish(runs.running()[0], 'cancelled');
  await runs.end(runs.running()[0], A);
  t.deepEqual(suspects(), ['r1', 'r2', 'r3']);
});

test('nobody is suspected of a flaky test, of a rebuild that fails, or of a lost slave', async (t) => {
  const { master, runs, standing, row } = await greenFarm();
  await runs.rebuild(1, A);
  t.like(standing(), { result: 'failure', suspectCount: 0, flakyTests: ['a'] });
  await runs.commit('r1', GREEN);
  await runs.commit('r2', A);
  t.deepEqual([standing().suspects, row(4).blame], [[], []]);
  await runs.commit('r3', GREEN);
  await master.finish((await master.change({ revision: 'r4' })).started[0], 'exception');
  t.like(standing(), { result: 'exception', suspectCount: 0 });
});

test('the first failure is remembered however many builds follow, and however many other branches', async (t) => {
  const { runs, standing, suspects } = await greenFarm({
    schedulers: [{ type: 'anyBranch', name: 'all', builders: ['test'] }],
  });
  for (let i = 1; i <= 12; i++) await runs.commit(`r${i}`, A);
  for (let i = 1; i <= 31; i++) await runs.commit(`t${i}`, B, { branch: `topic${i}` });
  t.deepEqual([standing().failingSince, suspects()], [2, ['r1']]);
  t.like(standing('topic31'), { lastPassed: null, suspects: [{ revision: 't31' }] });
  t.is(standing('topic1').result, null);
});

test('a forced build of the default branch, which names none, mends that branch', async (t) => {
  const { master, runs, standing } = await greenFarm();
  await runs.commit('r1', null);
  await runs.end((await master.force('test')).started[0], GREEN);
  t.like(standing('main'), { result: 'success', number: 3, branch: 'main' });
});
