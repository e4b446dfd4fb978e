import test from 'ava';
import { tries } from '../../projections/tries.js';
import { historyOf } from '../support/history.js';
import { builder, given, onMain } from '../support/simulated-master.js';
import { junitOutcome, TESTING_STEPS, TestRuns } from '../support/test-runs.js';

const GREEN = { a: 'passed', b: 'passed' } as const;
const A = { ...GREEN, a: 'failed' } as const;

async function farm({ steps = TESTING_STEPS, compareWithBase = true, ...config } = {}) {
  const schedulers = [
    onMain(),
    { type: 'tryUserpass', name: 'try', builders: ['test'], users: { ann: 'pw' }, compareWithBase },
  ];
  const master = await given({ builders: [builder('test', { steps })], schedulers, ...config }, ['one', 'two']);
  const runs = new TestRuns(master);
  let jobs = 0;
  async function send({ revision = 'base', properties = {} } = {}) {
    const patch = { level: 1, blob: { owner: null, hash: `${++jobs % 10}`.repeat(64), bytes: 5 } };
    const source = { branch: null, revision, repository: '', project: '', codebase: '', patch };
    const job = { type: 'try.submit', jobId: `${jobs}`, who: '', comment: '', builders: [], properties, source };
    return (await master.command(job, { role: 'try', name: 'ann' })).started[0];
  }
  const comparison = (job = jobs) => historyOf(master.journal).get(tries, `${job}`)!.builders[0].comparison;
  return { master, runs, send, comparison };
}

const many = (count: number) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`t${i}`, 'failed']));

for (const [name, base, tried, expected] of [
  ['that the base has too is preexisting', A, A, { verdict: 'preexisting', basis: 'tests', base: 1 }],
  ['that the base lacks is new', GREEN, A, { verdict: 'new', why: 'its base passes' }],
  [
    'beside a preexisting one is new, and comes first',
    A,
    { a: 'failed', b: 'failed' },
    {
      verdict: 'new',
      failures: [
        { test: 'b', verdict: 'new' },
        { test: 'a', verdict: 'preexisting' },
      ],
    },
  ],
  ['of a test that the base skipped is new', { a: 'skipped', b: 'failed' }, A, { verdict: 'new' }],
  [
    'of a test that the base never reached is new',
    null,
    A,
    { verdict: 'new', why: 'its base fails too, but did not run the step junit' },
  ],
  ['to compile is new although the base fails a test', A, null, { verdict: 'new', basis: 'steps' }],
  ['without test reports is compared by its step', null, null, { verdict: 'preexisting', basis: 'steps' }],
  ['beyond the first hundred is seen', many(150), many(151), { verdict: 'new', failures: [{ test: 't150' }] }],
  ['among more than a hundred of the same is preexisting', many(150), many(150), { verdict: 'preexisting' }],
] as const) {
  test(`a failure ${name}`, async (t) => {
    const { master, runs, send, comparison } = await farm();
    await runs.commit('base', base);
    await runs.end(await send(), tried);
    t.like(comparison(), expected);
    t.is(master.all('build.started').length, 2);
  });
}

test('a flaky test excuses the step that ran it, but no other', async (t) => {
  const { runs, send, comparison } = await farm();
  await runs.commit('base', { ...GREEN, a: 'flaky' });
  await runs.end(await send(), A);
  t.like(comparison(), { verdict: 'flaky' });
  const junit = { name: 'junit', ...junitOutcome(A) };
  const lint = { name: 'lint', result: 'failure' };
  await runs.endWith(await send(), [lint, { name: 'run', result: 'failure' }, junit]);
  t.like(comparison(), { verdict: 'new', failures: [{ step: 'lint', test: null }] });
  await runs.endWith(await send(), [lint, { name: 'run' }, junit]);
  t.like(comparison(), { verdict: 'unknown' });
});

test('a step that the base passes is not excused by preexisting tests after it', async (t) => {
  const { master, runs, send, comparison } = await farm();
  const junit = { name: 'junit', ...junitOutcome(A) };
  await runs.endWith((await master.change({ revision: 'base' })).started[0], [{ name: 'run' }, junit]);
  await runs.endWith(await send(), [{ name: 'run', result: 'failure' }, junit]);
  t.like(comparison(), { verdict: 'new', failures: [{ step: 'run', test: null }] });
});

test("concurrent tries share one build of their base, which has a try's secrets and outlives a restart", async (t) => {
  const secrets = [{ name: 'deploy', env: 'KEY' }];
  const steps = [...TESTING_STEPS, { type: 'shell', command: 'deploy', env: { KEY: { secret: 'deploy' } } }];
  const { master, runs, send, comparison } = await farm({ secrets, steps });
  const [first, second] = [await send(), await send()];
  await runs.end(first, A);
  await runs.end(second, { a: 'failed', b: 'failed' });
  t.deepEqual([comparison(1), comparison(2)], [null, null]);
  t.is(master.all('try.finished').length, 2);
  t.like(runs.running(), [{ purpose: 'base', source: { revision: 'base' } }, undefined]);
  t.deepEqual(master.orders.at(-1).plan.secrets, []);

  await master.restart();
  await runs.end(runs.running()[0], A);
  t.like(
    [comparison(1), comparison(2)],
    [
      { verdict: 'preexisting', base: 3 },
      { verdict: 'new', base: 3 },
    ],
  );
  t.deepEqual(master.all('standing.updated'), []);
});

test('it waits for an ordinary build of its base that is running', async (t) => {
  const { master, runs, send, comparison } = await farm();
  const [ordinary] = (await master.change({ revision: 'base' })).started;
  await runs.end(await send(), A);
  await runs.end(ordinary, A);
  t.like(comparison(), { verdict: 'preexisting', base: 1 });
  t.is(master.all('build.started').length, 2);
});

test('a try with properties of its own needs a base with the same', async (t) => {
  const { runs, send, comparison } = await farm();
  await runs.commit('base', GREEN);
  await runs.end(await send({ properties: { mode: 'asan' } }), A);
  t.like(runs.running(), [{ properties: { mode: 'asan' } }]);
  await runs.end(runs.running()[0], A);
  t.like(comparison(), { verdict: 'preexisting', base: 3 });
  await runs.end(await send(), A);
  t.like(comparison(), { verdict: 'new', base: 1 });
});

test('the verdict is unknown if the base is, or cannot be built', async (t) => {
  const { master, runs, send, comparison } = await farm();
  await runs.end(await send({ revision: null }), A);
  t.like(comparison(), { verdict: 'unknown', base: null });
  await runs.end(await send(), A);
  await master.finish(runs.running()[0], 'exception');
  await runs.examine();
  t.like(comparison(), { verdict: 'unknown', why: 'its base could not be built' });
  t.deepEqual(runs.running(), []);
});

test('without compareWithBase, nothing is compared', async (t) => {
  const { runs, send, comparison } = await farm({ compareWithBase: false });
  await runs.end(await send(), A);
  t.deepEqual([comparison(), runs.running()], [undefined, []]);
});
