import test from 'ava';
import { statusReport } from '../../actors/master/reports.js';
import { nextMove } from '../../actors/master/rules/bisection-search.js';
import { ABILITIES } from '../../events/abilities.js';
import { builders } from '../../projections/builders.js';
import { historyOf } from '../support/history.js';
import { builder, given, onMain } from '../support/simulated-master.js';
import { TESTING_STEPS, TestRuns } from '../support/test-runs.js';

const [GREEN, RED] = [
  { a: 'passed', b: 'passed' },
  { a: 'failed', b: 'passed' },
] as const;
const indexOf = (revision: string) => Number(revision.slice(1));
const brokenFrom = (first: number) => (revision: string) => (indexOf(revision) >= first ? RED : GREEN);

/** r0 has passed, and one build of r1 up to the last has failed. */
async function failedOver(commits: number, { steps = TESTING_STEPS, ...config } = {}) {
  const master = await given({
    schedulers: [onMain({ treeStableTimer: 1 })],
    builders: [builder('test', { steps, bisect: true })],
    ...config,
  });
  await master.greet('one', { abilities: ABILITIES });
  const runs = new TestRuns(master);
  const push = async (from: number, to: number, outcomes) => {
    for (let i = from; i <= to; i++) await master.change({ revision: `r${i}`, who: `author ${i}` });
    await runs.end((await master.wait(1)).started[0], outcomes);
  };
  await push(0, 0, GREEN);
  await push(1, commits, RED);
  /** Ends each probe as `outcomesOf` says, and gives the ending and the revisions that were built. */
  async function bisect(outcomesOf, ancestry?) {
    const built = [];
    for (let [probe] = runs.running(); probe; [probe] = runs.running()) {
      const { revision } = probe.source;
      await runs.end(
        probe,
        outcomesOf(revision, built),
        ancestry && { properties: { got_revision: revision }, ancestry: ancestry(built) },
      );
      built.push(revision);
    }
    return { ...master.all('bisection.finished')[0], built };
  }
  const standing = () => statusReport(master.loop.farm, { branch: null, from: 0 }, () => undefined).builders[0];
  return { master, runs, bisect, standing, push };
}

test('wherever it is among 30, the culprit is found in at most 7 builds, fails twice, and its parent passes', (t) => {
  const commits = Array.from({ length: 30 }, (_, i) => ({ revision: `r${30 - i}`, parents: [`r${29 - i}`], who: '' }));
  const failures = [{ step: 'junit', test: 'a' }];
  for (let culprit = 1; culprit <= 30; culprit++) {
    const probes = [];
    const next = () => nextMove({ bad: 'r30', commits, isIntact: true, failures, probes }, () => false, 2);
    for (let { probe: revision } = next(); revision; { probe: revision } = next()) {
      const isRed = indexOf(revision) >= culprit;
      probes.push({ revision, result: isRed ? 'failure' : 'success', shared: isRed ? failures : [] });
    }
    const built = probes.map(({ revision }) => revision);
    t.is(next().culprit.revision, `r${culprit}`);
    t.true(probes.length <= 7, built.join());
    t.is(built.filter((revision) => revision === `r${culprit}`).length, 2);
    t.true(built.includes(`r${culprit - 1}`));
  }
});

test('the culprit takes the place of the suspects, and the bisection sets no colour', async (t) => {
  const { master, bisect, standing, push } = await failedOver(8);
  t.like(standing(), { suspectCount: 8, culprit: null, bisection: { number: 2, ending: null } });
  await master.restart();
  const culprit = { change: 4, revision: 'r3', who: 'author 3' };
  await master.greet('one', {
    holding: master
      .all('build.started')
      .slice(-1)
      .map(({ build }) => build),
  });

  t.like(await bisect(brokenFrom(3)), { ending: 'found', culprit, built: ['r8', 'r4', 'r2', 'r3', 'r3'] });
  t.like(standing(), { result: 'failure', number: 2, culprit: 'r3', suspects: [culprit], suspectCount: 1 });
  t.like(historyOf(master.journal).get(builders, 'test').last, { number: 2, result: 'failure' });
  await push(9, 9, RED);
  t.deepEqual(master.all('build.blamed').at(-1).blame, ['author 3']);
  t.is(master.all('bisection.started').length, 1);
});

test('its builds wait for all others, are never merged, trigger nothing and feed no dependent', async (t) => {
  const { master, runs, bisect } = await failedOver(4, {
    mergeRequests: true,
    schedulers: [
      onMain({ treeStableTimer: 1 }),
      { type: 'dependent', name: 'after', upstream: 'main', builders: ['deploy'] },
      { type: 'triggerable', name: 'next', builders: ['deploy'] },
    ],
    builders: [
      builder('test', { bisect: true, steps: [...TESTING_STEPS, { type: 'trigger', schedulerNames: ['next'] }] }),
      builder('deploy', { slaves: ['other'] }),
    ],
    slaves: [
      { name: 'linux', password: 'pw' },
      { name: 'other', password: 'pw' },
    ],
  });
  const { plan } = master.orders.at(-1);
  t.like(plan, { properties: { bisect: true }, steps: { 3: { doStepIf: false } } });
  await master.change({ revision: 'r5' });
  await master.wait(1);
  await runs.end(runs.running()[0], RED);
  t.like(runs.running(), [{ purpose: undefined, source: { revision: 'r5' }, requests: { length: 1 } }]);
  t.is((await bisect(brokenFrom(4))).ending, 'found');
  t.is(master.all('request.queued').filter(({ builder }) => builder === 'deploy').length, 1);
});

const timesBuilt = (revision: string, built: string[]) => built.filter((other) => other === revision).length;

for (const [name, ending, outcomesOf] of [
  ['the failure does not come again', 'contradiction', () => GREEN],
  ['the commit that had passed fails now', 'contradiction', () => RED],
  [
    'the would-be culprit passes the second time',
    'contradiction',
    (r, built) => (r === 'r2' && timesBuilt(r, built) ? GREEN : brokenFrom(2)(r)),
  ],
  ['the test turns out to be flaky', 'flaky', (r) => (r === 'r4' ? { a: 'flaky' } : RED)],
  [
    'three builds fail in another way',
    'otherFailures',
    (r) => (r === 'r8' ? RED : r === 'r4' ? { b: 'failed' } : null),
  ],
  ['the parent cannot be built', 'otherFailures', (r) => (r === 'r3' ? null : brokenFrom(4)(r))],
] as const) {
  test(`it names nobody if ${name}`, async (t) => {
    const { bisect, standing } = await failedOver(8);
    t.like(await bisect(outcomesOf), { ending, culprit: null });
    t.is(standing().culprit, null);
  });
}

test('after a contradiction, a later culprit must fail four times', async (t) => {
  const { master, bisect, push } = await failedOver(2);
  await bisect(() => ({ b: 'passed' }));
  await push(3, 3, GREEN);
  await push(4, 5, RED);
  t.deepEqual((await bisect(brokenFrom(4))).built, ['r5', 'r4', 'r4', 'r4', 'r4', 'r3']);
  t.like(master.all('bisection.finished'), [{ ending: 'contradiction' }, { ending: 'found' }]);
});

test('it goes round a commit that does not compile', async (t) => {
  const { bisect } = await failedOver(8);
  t.like(await bisect((r) => (r === 'r4' ? null : brokenFrom(7)(r))), { culprit: { revision: 'r7' } });
});

test('it ends when its build is cancelled, and when the failure is mended', async (t) => {
  const cancelled = await failedOver(4);
  await cancelled.master.finish(cancelled.runs.running()[0], 'cancelled');
  t.like(cancelled.master.all('bisection.finished'), [{ ending: 'cancelled' }]);

  const { master, bisect } = await failedOver(4);
  await master.change({ revision: 'r5' });
  await master.wait(1);
  t.like(await bisect((r) => (r === 'r5' ? GREEN : brokenFrom(2)(r))), { ending: 'mended', built: { length: 3 } });
});

const withGit = { steps: [{ type: 'git', repourl: 'repo', shallow: true }, ...TESTING_STEPS] };
const graph = (...lines: string[]) =>
  lines
    .map((line) => line.split(' '))
    .map(([revision, ...parents]) => ({ revision, parents, who: `git's ${revision}` }));

test("with git it searches the repository's own history, with merges and commits that no change has named", async (t) => {
  const commits = graph('r3 r2 x2', 'x2 x1', 'x1 old', 'r2 r1', 'r1 r0');
  for (const [culprit, red] of Object.entries({ x1: ['x1', 'x2', 'r3'], r3: ['r3'], r2: ['r2', 'r3'] })) {
    const { master, bisect } = await failedOver(3, withGit);
    t.like(master.orders.at(-1).plan, { ancestry: { good: 'r0', bad: 'r3' }, steps: [{ shallow: false }] });
    const found = await bisect(
      (r) => (red.includes(r) ? RED : GREEN),
      () => ({ isIntact: true, commits }),
    );
    t.like(found.culprit, { revision: culprit, who: culprit === 'x1' ? "git's x1" : `author ${indexOf(culprit)}` });
    const { parents } = commits.find(({ revision }) => revision === culprit)!;
    t.true(parents.every((parent) => found.built.includes(parent)));
  }
});

test('a force push ends it, also at the last moment', async (t) => {
  const { bisect } = await failedOver(2, withGit);
  const ancestry = (built) => ({ isIntact: built.length < 3, commits: graph('r2 r1', 'r1 r0') });
  t.like(await bisect(brokenFrom(1), ancestry), { ending: 'forcePush', culprit: null, built: { length: 4 } });
});

test('it waits for an ordinary build of a commit in between', async (t) => {
  const master = await given({ builders: [builder('test', { steps: TESTING_STEPS, bisect: true })] }, ['one', 'two']);
  const runs = new TestRuns(master);
  await runs.commit('r0', GREEN);
  const [slow] = (await master.change({ revision: 'r1' })).started;
  await runs.commit('r2', RED);
  t.deepEqual(master.all('bisection.started'), []);
  await runs.end(slow, GREEN);
  t.like(master.all('bisection.started'), [{ good: 'r1', bad: 'r2' }]);
});
