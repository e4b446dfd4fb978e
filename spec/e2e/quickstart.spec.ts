import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { testToolFor } from '../../adapters/master/quickstart/test-tools.js';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { createRepository } from '../support/git.js';
import { eventually } from '../support/gitea.js';
import { needs } from '../support/needs.js';
import { builtFile, Sandbox } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

function setUp(t) {
  const sandbox = new Sandbox(t);
  mkdirSync(sandbox.path('tmp'));
  const repository = createRepository(sandbox.path('my repo'));
  repository.commit({ top: 'first\n', 'lib/inner': 'below\n' });
  const start = (...args) =>
    sandbox.start('buildbot', ['quickstart', ...args], { env: { TMPDIR: sandbox.path('tmp') } });
  const leftovers = () => {
    const processes = execFileSync('ps', ['-Awwo', 'args'], { encoding: 'utf8' }).split('\n');
    return [...readdirSync(sandbox.path('tmp')), ...processes.filter((line) => line.includes(sandbox.root))];
  };
  return { sandbox, repository, start, leftovers, quickstart: (...args) => start(...args).ended };
}

needs('ps').serial('--once exits with the result of the build, and leaves nothing behind', async (t) => {
  const { quickstart, leftovers } = setUp(t);
  const sample = await quickstart('--once');
  t.regex(sample.stdout, /greets by name[^]*build successful/);
  t.like(sample, { code: 0, stderr: '' });

  const failing = await quickstart('my repo/lib', '--once', '--command', 'cat inner; exit 3');
  t.regex(failing.stdout, /\nbelow\n<== test: failure \(exit code 3\)/);
  t.like(failing, { code: 1, stderr: '' });
  t.deepEqual(leftovers(), []);
});

needs('ps').serial('Ctrl-C with --once leaves nothing behind, while starting or while building', async (t) => {
  const { sandbox, start, leftovers } = setUp(t);
  for (const moment of [/^starting/, /^underway/m]) {
    const running = start('my repo', '--once', '--command', `echo underway; tail -f '${sandbox.path('my repo/top')}'`);
    await running.prints(moment);
    running.child.kill('SIGINT');
    t.like(await running.ended, { code: 130, stderr: '' });
    t.deepEqual(leftovers(), []);
  }
});

test.serial('a farm in --dir is used again, and without --once it keeps running', async (t) => {
  const { sandbox, repository, quickstart } = setUp(t);
  for (const daemon of ['master', 'slave-1', 'slave-2']) sandbox.own('farm', daemon);
  const args = ['my repo', '--dir', 'farm', '--command', 'cat top'];
  // With --once the farm takes a free port, which it then keeps.
  t.regex((await quickstart(...args, '--once')).stdout, /\nfirst\n[^]*test\/1: build successful/);
  t.regex((await quickstart(...args)).stdout, /test\/2: build successful[^]*keeps running/);
  const master = sandbox.pidOf('farm/master');

  repository.commit({ top: 'second\n' });
  t.regex((await quickstart(...args)).stdout, /\nsecond\n[^]*test\/3: build successful/);
  t.is(sandbox.pidOf('farm/master'), master);
  const builds = await sandbox.run('buildbot', ['builds', '--json'], { cwd: sandbox.path('farm') });
  t.is(JSON.parse(builds.stdout).length, 3);
  assertRefused(t, await quickstart(...args, '--command', 'make'), /already holds a master.*another --dir/);
});

needs('ps').serial('what cannot be built is refused before anything starts', async (t) => {
  const { sandbox, quickstart, leftovers } = setUp(t);
  createRepository(sandbox.path('empty'));
  for (const directory of ['plain', 'my repo/new']) mkdirSync(sandbox.path(directory));

  assertRefused(t, await quickstart('empty', '--once'), /empty has no commit yet/);
  assertRefused(t, await quickstart('plain', '--once'), /plain' does not appear to be a git repository/);
  assertRefused(t, await quickstart('absent', '--once'), /absent' does not appear to be a git repository/);
  assertRefused(t, await quickstart('my repo/new', '--once'), /nothing in .*new is committed/);
  assertRefused(t, await quickstart('my repo', '--once'), /cannot tell how to test .*--command/);
  assertRefused(t, await quickstart('--once', '--dir', 'my repo/top'), /a file is in the way.*another --dir/);
  t.deepEqual(leftovers(), []);
});

test.serial('the first farm builds commits, takes tries, forces and logins, and starts and stops as one', async (t) => {
  const { sandbox, repository, quickstart } = setUp(t);
  const daemons = ['master', 'slave-1', 'slave-2'].map((daemon) => sandbox.own('farm', daemon));
  const args = ['my repo', '--dir', 'farm', '--command', 'cat top'];
  await quickstart(...args, '--once');
  const { stdout } = await quickstart(...args);
  const [, site, options] = /1\. Open (\S+) and log in as admin, with the password in (.*)/.exec(stdout);
  const password = /with the password (\S+)/.exec(readFileSync(options, 'utf8'))[1];
  const inFarm = async (...words: string[]) =>
    (await sandbox.run('buildbot', words, { cwd: sandbox.path('farm') })).stdout;

  t.regex(await inFarm('force', 'test'), /started build test\/3/);
  t.regex(await inFarm('rebuild', 'test', '1', '--username', 'admin', '--passwd', password), /queued request/);
  const headers = { authorization: `Basic ${btoa(`admin:${password}`)}` };
  t.like(await (await fetch(`${site}api/v1/site`, { headers })).json(), { user: 'admin' });

  await sandbox.run('buildbot', ['stop', 'farm']);
  t.deepEqual(
    daemons.filter((daemon) => new PidFile(daemon).holder()),
    [],
  );
  repository.commit({ top: 'second\n' }, 'Go on');
  await sandbox.run('buildbot', ['start', 'farm']);
  t.regex((await sandbox.run('buildbot', ['start', 'farm'])).stdout, /slave-2 is running already/);
  await eventually('the new commit to be built', async () => /success.*Go on/.test(await inFarm('builds')));

  writeFileSync(sandbox.path('my repo/top'), 'edited\n');
  const advice = /^ +(cd .*)$/m
    .exec(stdout)[1]
    .replace('buildbot try', `'${process.execPath}' '${builtFile('buildbot.cjs')}' try`);
  t.like(await sandbox.launch(['sh', '-c', advice]).ended, { code: 0, stderr: '' });
  const [{ number }] = JSON.parse(await inFarm('builds', '--json'));
  t.is(await inFarm('log', 'test', `${number}`, '--step', 'test', '--raw'), 'edited\n');
});

test('a project is tested with its own tool, even if it has a Makefile too', async (t) => {
  const commandFor = async (...files: string[]) => (await testToolFor(files))?.command;
  t.regex(await commandFor('Makefile', 'CMakeLists.txt'), /^cmake .* ctest/);
  t.is(await commandFor('Makefile', 'Cargo.toml'), 'cargo test');
  t.is(await commandFor('Makefile', 'go.mod'), 'go test ./...');
  t.is(await commandFor('pom.xml'), 'mvn --batch-mode test');
  t.regex(await commandFor('Makefile', 'pyproject.toml', 'src', 'tests'), /PYTHONPATH=src:\. .*pytest.* --junitxml/);
  t.is(await commandFor('Makefile', 'setup.py'), 'make');
  t.is(await commandFor('README'), undefined);
});
