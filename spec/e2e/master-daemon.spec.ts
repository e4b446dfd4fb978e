import { spawn } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { birthOf } from '../../adapters/platform/os/posix/process-identity.js';
import { probePort } from '../../adapters/platform/system/ports.js';
import { findServer } from '../../adapters/store/broker/binary.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { builtFile, Sandbox, startProcess } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

test.serial('a new master starts as it is, rotates its log, and can be made again and moved', async (t) => {
  const box = new Sandbox(t);
  const { port } = await freeLoopbackAddress();
  const flags = ['-r', '-f', '-s', '100', '-l', '2', '-c', 'conf/farm.ts', '--db', 'sqlite:///cache/history.db'];
  t.is((await box.run('buildbot', ['create-master', '-q', ...flags, box.own('old')])).output, '');
  const config = readFileSync(box.path('old/conf/farm.ts'), 'utf8').replaceAll('9989', `${port}`);
  writeFileSync(box.path('old/conf/farm.ts'), config);
  const master = box.start('buildbot', ['start', '--nodaemon', 'old']);
  await master.prints(/BuildMaster is running/);
  t.is(box.pidOf('old'), master.child.pid!);
  await box.run('buildbot', ['sendchange', '-m', `127.0.0.1:${port}`, '-W', 'alice', '-b', 'main']);

  assertRefused(t, await box.attempt('buildbot', ['start', 'old']), /already running .*pid \d+/);
  assertRefused(t, await box.attempt('buildbot', ['upgrade-master', 'old']), /stop it first/);
  cpSync(box.path('old'), box.own('copy'), { recursive: true });
  t.regex((await box.run('buildbot', ['stop', 'copy'])).stdout, /not running/);
  assertRefused(t, await box.attempt('buildbot', ['start', 'copy']), /the port is in use/);

  await box.run('buildbot', ['sighup', 'old']);
  master.child.kill('SIGINT');
  t.like(await master.ended, { code: 0, stderr: '' });
  t.is(await probePort({ host: '127.0.0.1', port }), port);
  const runtimeFiles = readdirSync(box.path('old')).filter((name) => name.startsWith('twistd'));
  t.deepEqual(runtimeFiles, ['twistd.log', 'twistd.log.1', 'twistd.log.2']);
  t.true(existsSync(box.path('old/cache/history.db')));

  const again = await box.run('buildbot', ['create-master', '-n', '-c', 'conf/farm.ts', 'old']);
  t.regex(again.stdout, /kept buildbot.tac, which differs, and wrote buildbot.tac.new/);
  t.like(JSON.parse(readFileSync(box.path('old/buildbot.tac.new'), 'utf8')), { logSize: null });
  t.is(readFileSync(box.path('old/conf/farm.ts'), 'utf8'), config);

  renameSync(box.path('old'), box.own('new'));
  t.regex((await box.run('buildbot', ['upgrade-master', 'new'])).stdout, /all [1-9]\d* facts.*\nupgrade complete/);
  const { stderr } = await box.run('buildbot', ['--verbose', 'start'], { cwd: box.path('new') });
  t.regex(stderr, new RegExp(`started process ${box.pidOf('new')}, .*twistd.log`));
  const password = /"example-slave", password: "(.*?)"/.exec(config)![1];
  await box.run('buildslave', ['create-slave', box.own('slave'), `127.0.0.1:${port}`, 'example-slave', password]);
  await box.run('buildslave', ['start', 'slave']);
  const log = await box.run('buildbot', ['log', '-m', `127.0.0.1:${port}`, 'test', '1', '--follow', '--raw']);
  t.is(log.stdout, 'Hello from Buildloom\n');
});

test.serial('a directory that cannot be a master is refused, and nothing in it is harmed', async (t) => {
  const farm = await TestFarm.create(t);
  const buildbot = (...args) => farm.attempt('buildbot', args);
  assertRefused(t, await buildbot('start', 'nowhere'), /does not exist/);
  assertRefused(t, await buildbot('stop'), /has no buildbot.tac/);
  assertRefused(t, await buildbot('reconfig', 'master'), /not running/);
  assertRefused(t, await buildbot('create-master', '-c', '', 'other'), /Name a file/);
  assertRefused(t, await buildbot('create-master', '--db', 'mysql://localhost/bb', 'other'), /SQLite/);
  assertRefused(t, await farm.attempt('buildslave', ['start', 'master']), /use "buildbot"/);

  farm.configure({ db: 'sqlite:///notes.txt' });
  writeFileSync(farm.path('master/notes.txt'), 'not a cache');
  assertRefused(t, await buildbot('start', 'master'), /notes.txt is not a database/);
  t.is(readFileSync(farm.path('master/notes.txt'), 'utf8'), 'not a cache');
  t.is(await probePort(farm.address), farm.address.port);

  writeFileSync(farm.path('master/master.cfg.ts'), "c = BuildmasterConfig = {}\nc['slaves'] = []\n");
  assertRefused(t, await buildbot('start', 'master'), /this is Python/);
  writeFileSync(farm.path('master/buildbot.tac'), 'import os\nfrom twisted.application import service\n');
  assertRefused(t, await buildbot('start', 'master'), /the Python Buildbot's/);
});

test.serial('the broker is the one named, and never an older one than its store has known', async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  const script = (name, text) => writeFileSync(farm.path(name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  const start = (env) => farm.attempt('buildbot', ['start', 'master'], { env });
  mkdirSync(farm.path('bin'));
  script('bin/nats-server', 'echo "nats-server: v2.9.10"');
  assertRefused(t, await start({ NATS_SERVER: 'bin/nats-server' }), /NATS_SERVER .* 2.10 or later/);

  mkdirSync(farm.path('buildloom'));
  writeFileSync(farm.path(`buildloom/nats-server-2.14.0-${process.platform}-${process.arch}`), '', { mode: 0o755 });
  const offline = { NATS_SERVER: '', PATH: farm.path('bin'), XDG_CACHE_HOME: farm.root };
  // No server that this machine may have installed is new enough for this store.
  mkdirSync(farm.path('master/broker/jetstream/STORE/streams/JOURNAL'), { recursive: true });
  writeFileSync(farm.path('master/broker/server-version'), '9.1.0\n');
  assertRefused(t, await start(offline), /cannot fetch .* 9.1 or later \(version 9.1.0 last .*install nats-server/);
  rmSync(farm.path('master/broker'), { recursive: true });

  script('bin/recent', `exec "${await findServer(() => {})}" "$@"`);
  t.is((await start({ NATS_SERVER: 'bin/recent' })).code, 0);
});

test.serial('stop ends an orphaned broker, and no process that only has a recorded id', async (t) => {
  const farm = await TestFarm.launch(t, {}, 0);
  const broker = new PidFile(farm.path('master/broker'), 'nats').holder()!;
  await farm.kill('master');
  const stranger = spawn('sleep', ['600']);
  t.teardown(() => stranger.kill('SIGKILL'));
  const lock = JSON.parse(readFileSync(farm.path('master/twistd.lock'), 'utf8'));
  writeFileSync(farm.path('master/twistd.lock'), JSON.stringify({ ...lock, pid: stranger.pid, birth: 'long ago' }));
  writeFileSync(farm.path('master/twistd.pid'), `${stranger.pid}\n`);

  assertRefused(t, await farm.attempt('buildbot', ['sighup', 'master']), /not running/);
  t.regex((await farm.buildbot('stop', 'master')).stdout, /not running\nstopped the broker/);
  t.false(broker.isAlive());
  t.false(existsSync(farm.path('master/twistd.pid')));
  t.not(birthOf(stranger.pid!), null);
});

test.serial('a reload applies at once and spares running builds, and a clean stop waits for them', async (t) => {
  let gate;
  const farm = await TestFarm.launch(t, (farm) => building(shell((gate = farm.gate()).wait), shell('echo old')));
  await farm.sendchange();
  await farm.fact('step.started');

  const password = `"it's" $HOME \\ é😀 #`;
  const changeSources = [{ type: 'sendchange', user: 'hook', password }];
  farm.configure({ changeSources, ...building(shell(`${gate.wait}; echo new`)) });
  await farm.buildbot('reconfig', 'master');
  const sendAs = (login) =>
    farm.attempt('buildbot', ['sendchange', '-m', farm.master, '-a', login, '-W', 'bob', '-b', 'main']);
  assertRefused(t, await sendAs('change:changepw'), /refused/);

  writeFileSync(farm.path('master/master.cfg.ts'), '\nexport default { slaves: missing };\n');
  const where = /master.cfg.ts: line 2: missing is not defined/;
  assertRefused(t, await farm.attempt('buildbot', ['reconfig', 'master']), where);
  assertRefused(t, await farm.attempt('buildbot', ['restart', 'master']), where);
  farm.configure({ listen: '127.0.0.1:1' });
  assertRefused(t, await farm.attempt('buildbot', ['reconfig', 'master']), /listen: .*buildbot restart/);

  t.is((await sendAs(`hook:${password}`)).code, 0);
  await gate.open();
  await farm.fact('step.started', { number: 2 });
  t.is(`${await farm.rawLog('test', 1)}`, 'old\n');
  await sendAs(`hook:${password}`);
  const stop = farm.start('buildbot', ['stop', '--clean', 'master']);
  await farm.fact('master.drained');
  await gate.open();
  t.is((await stop.ended).code, 0);

  const facts = await farm.journal();
  const ofType = (type) => facts.filter((fact) => fact.type === type);
  t.deepEqual(
    ofType('build.finished').map(({ result }) => result),
    ['success', 'success'],
  );
  t.deepEqual([ofType('request.queued').length, ofType('build.started').length], [3, 2]);
  t.deepEqual([ofType('step.finished').length, ofType('master.started').length], [3, 1]);
  t.notRegex(JSON.stringify(facts), /é😀|changepw/);
});

needs('bash').serial("a daemon does not keep its caller's pipes open", async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  const script = '"$0" "$1" start -q master 200>&1';
  const { code } = await startProcess(['bash', '-c', script, process.execPath, builtFile('buildbot.cjs')], {
    cwd: farm.root,
  }).ended;
  t.is(code, 0);
});
