import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { connect } from '../../adapters/client/public.js';
import { formatAddress } from '../../events/address.js';
import { shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { freeLoopbackAddress } from '../support/ports.js';

/** Node's own runner, with a test for each file that says "ok" or not. */
const TESTS = `
import { readdirSync, readFileSync } from 'node:fs';
import assert from 'node:assert';
import test from 'node:test';
for (const name of readdirSync('cases')) test(name, () => assert.equal(readFileSync('cases/' + name, 'utf8'), 'ok'));
`;
const RUN = [
  process.execPath,
  '--test',
  '--test-reporter=junit',
  '--test-reporter-destination=report.xml',
  'cases.test.mjs',
];

const attempt = (farm: TestFarm, command: string, ...args: string[]) =>
  farm.attempt('buildbot', [command, '--master', farm.master, ...args]);

async function farmOnRepository(t, more = {}) {
  const farm = await TestFarm.create(t);
  const repository = createRepository(farm.path('repository'));
  const web = formatAddress(await freeLoopbackAddress());
  const steps = [
    { type: 'git', repourl: repository.path },
    shell(RUN, { name: 'run' }),
    { type: 'junit', files: 'report.xml' },
    shell(`echo >> ${farm.path('deployed')}`, { name: 'deploy', doStepIf: { not: { property: 'bisect' } } }),
  ];
  farm.configure({
    schedulers: [
      { type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] },
      { type: 'tryUserpass', name: 'try', builders: ['test'], users: { ann: 'pw' }, compareWithBase: true },
    ],
    builders: [{ name: 'test', slaves: ['linux'], steps, ...more }],
    status: [{ type: 'listener' }, { type: 'web', listen: web }],
    debugPassword: 'pw',
  });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  const announce = (revision: string, who = 'alice') => farm.sendchange('--revision', revision, '--who', who);
  await announce(repository.commit({ 'cases.test.mjs': TESTS, 'cases/add': 'ok', 'cases/sub': 'ok' }));
  await farm.finished(1);
  const api = async (path: string) => (await fetch(`http://${web}/api/v1/${path}`)).json();
  return { farm, repository, announce, api };
}

test('a culprit on a merged branch is found, told everywhere, and no fault of a try on top of it', async (t) => {
  const { farm, repository, announce, api } = await farmOnRepository(t, { bisect: true });
  const { git, commit } = repository;
  t.is((await farm.ask('status')).stdout, 'main is passing on 1 builder\n\nPassing: test\n');
  git('checkout', '-b', 'topic');
  const culprit = commit({ 'cases/add': 'wrong' });
  commit({ notes: 'more' });
  git('checkout', 'main');
  commit({ README: 'one' });
  git('merge', '--no-edit', 'topic');
  await announce(commit({ README: 'two' }), 'bob');
  await farm.fact('bisection.finished');

  const status = await attempt(farm, 'status', '--json');
  const suspects = [{ change: null, revision: culprit, who: 'Alice <alice@example.org>' }];
  t.is(status.code, 1);
  t.like(JSON.parse(status.stdout), {
    failing: true,
    builders: [{ failingSince: 2, failedTests: ['add'], suspects, culprit }],
  });
  t.deepEqual(await api('status?branch=main'), { ...JSON.parse(status.stdout), branch: 'main' });
  t.regex((await attempt(farm, 'status')).stdout, new RegExp(`Culprit: +${culprit.slice(0, 12)} by Alice`));
  t.regex((await attempt(farm, 'status', '--branch', 'mian')).stderr, /knows no branch "mian"/);
  t.regex((await farm.ask('why', ['test', '2'])).stdout, /The culprit is \w+ by Alice.*It broke test add/);
  t.regex((await farm.ask('why', ['test', '3'])).stdout, /test\/2 had failed, and the bisection/);
  t.like(await api('builders/test/builds/2/bisection'), { culprit: suspects[0] });
  t.is(readFileSync(farm.path('deployed'), 'utf8'), '\n\n');

  const login = [
    '--username',
    'ann',
    '--passwd',
    'pw',
    '--wait',
    '--diff',
    farm.path('patch'),
    '--baserev',
    git('rev-parse', 'HEAD'),
  ];
  const sendTry = (file: string, ...flags: string[]) => {
    writeFileSync(`${repository.path}/${file}`, 'edited');
    writeFileSync(farm.path('patch'), `${git('diff')}\n`);
    git('checkout', '.');
    return attempt(farm, 'try', ...login, ...flags);
  };
  const innocent = await sendTry('README', '--json');
  t.is(innocent.code, 1);
  t.like(JSON.parse(innocent.stdout).builds, [{ builder: 'test', result: 'failure', verdict: 'preexisting', base: 2 }]);
  t.regex((await sendTry('cases/sub')).stdout, /failures of its own.*\n +new: test sub\n +preexisting: test add\n/);
  const buildsOn = async (base: string) =>
    JSON.parse((await sendTry('cases/add', '--json', '--baserev', base)).stdout).builds;
  t.like(await buildsOn(git('rev-parse', `${culprit}^`)), [{ verdict: 'new', failures: [{ step: 'git' }] }]);
  t.like(await buildsOn('1'.repeat(40)), [{ verdict: 'unknown', why: 'its base could not be checked out' }]);

  const client = await connect({ master: farm.master });
  t.teardown(() => client.close());
  t.like(await client.status(), { builders: [{ culprit }] });
  t.like(await client.bisection({ builder: 'test', number: 2 }), { ending: 'found' });
  t.like(await client.tryJob(1), { builders: [{ comparison: { verdict: 'preexisting' } }] });
  const rows = JSON.parse((await farm.ask('tests', ['test', '--json'])).stdout);
  t.like(rows, [{ name: 'add', flaky: false, outcomes: ['failed', 'passed'], lastFailedIn: 2 }, { name: 'sub' }]);
  t.deepEqual(await client.tests({ builder: 'test' }), rows);
  t.deepEqual(await api('builders/test/tests'), { total: 2, rows });
});

test('a force push ends a bisection without a culprit', async (t) => {
  const { farm, repository, announce } = await farmOnRepository(t, { bisect: true });
  repository.git('commit', '--amend', '--message', 'Rewritten');
  await announce(repository.commit({ 'cases/add': 'wrong' }));
  t.like(await farm.fact('bisection.finished'), { ending: 'forcePush', culprit: null });
});

test('a rebuild shows a test to be flaky, and the mark outlives the views', async (t) => {
  const { farm, repository, announce } = await farmOnRepository(t);
  writeFileSync(farm.path('weather'), 'rain');
  symlinkSync(farm.path('weather'), `${repository.path}/cases/picnic`);
  repository.git('add', '.');
  await announce(repository.commit({ README: 'picnic' }));
  await farm.finished(2);
  writeFileSync(farm.path('weather'), 'ok');
  await farm.ask('rebuild', ['--passwd', 'pw', 'test', '2']);
  await farm.fact('tests.examined', { number: 3 });
  await farm.buildbot('stop', 'master');
  rmSync(farm.path('master', 'state.sqlite'));
  await farm.buildbot('start', 'master');

  t.regex(
    (await farm.ask('tests', ['test'])).stdout,
    /^NEWEST FIRST +FLAKY +TAKES +TEST\n\.F +flaky +\d+ms +picnic\n\.\.\. +\d+ms +add\n/,
  );
  t.regex((await farm.ask('why', ['test', '2'])).stdout, /picnic is marked as flaky: it failed in #2 and passed in #3/);
  t.regex((await attempt(farm, 'tests', 'tset')).stderr, /no builder "tset".*"test"/);
});
