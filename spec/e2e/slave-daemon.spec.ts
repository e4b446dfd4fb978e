import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import test from 'ava';
import { birthOf } from '../../adapters/platform/os/posix/process-identity.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { Sandbox } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

test.serial("a slave's options reach its builds, and one that is not welcome says why and ends", async (t) => {
  const password = `-"a" $b é`;
  const slaves = [{ name: 'linux', password }];
  const farm = await TestFarm.launch(t, { slaves, ...building(shell('umask; test -t 1 && echo terminal')) }, 0);
  await farm.addSlave('first', { password, flags: ['--umask', '027', '--usepty', '1', '-k', '5', '--maxdelay', '1'] });
  t.is(statSync(farm.path('first/buildbot.tac')).mode & 0o777, 0o600);
  await farm.sendchange();
  t.like(await farm.finished(), { result: 'success' });
  t.regex(`${await farm.rawLog('test', 1)}`, /^0?027\r?\nterminal\r?\n$/);

  const tryAnother = async (directory, password) => {
    await farm.run('buildslave', ['create-slave', farm.own(directory), farm.master, 'linux', password]);
    return farm.attempt('buildslave', ['start', directory]);
  };
  assertRefused(t, await tryAnother('wrong', 'guess'), /check the name and password/);
  assertRefused(t, await tryAnother('second', password), /another slave is attached as "linux".*pool/);
  assertRefused(t, await farm.attempt('buildslave', ['start', 'first']), /already running/);
  t.is((await farm.run('buildslave', ['stop', 'second'])).stdout, 'buildslave not running\n');

  t.regex((await farm.buildbot('stop', 'first')).stdout, /buildslave \d+ has stopped/);
  const second = farm.start('buildslave', ['start', '--nodaemon', 'second']);
  await second.prints(/message from master: attached/);
  await farm.sendchange();
  t.like(await farm.finished(2), { result: 'failure' }, 'this slave has no terminal');
  second.child.kill('SIGTERM');
  t.like(await second.ended, { code: 0, stderr: '' });
});

test.serial('a build whose slave is stopped or killed is retried, and its processes are ended', async (t) => {
  const farm = await TestFarm.launch(t, (farm) => {
    const pids = farm.path('pids');
    return building(shell(`sleep 600 & echo $! >> ${pids}; echo begun; [ $(wc -l < ${pids}) = 4 ] || wait`));
  });
  const sleeperOf = async (number) => {
    await farm.fact('step.started', { number });
    await farm.start('buildbot', ['log', '-m', farm.master, 'test', `${number}`, '--follow', '--raw']).prints(/begun/);
    const pid = Number(readFileSync(farm.path('pids'), 'utf8').split('\n')[number - 1]);
    const birth = birthOf(pid);
    return { isAlive: () => birth !== null && birthOf(pid) === birth };
  };
  await farm.sendchange();

  const first = await sleeperOf(1);
  t.true(first.isAlive());
  await farm.run('buildslave', ['restart', 'slave-1']);
  t.false(first.isAlive());

  const second = await sleeperOf(2);
  await farm.kill('slave-1');
  t.true(second.isAlive());
  await farm.run('buildslave', ['start', 'slave-1']);
  t.false(second.isAlive());

  const third = await sleeperOf(3);
  await farm.kill('slave-1');
  t.true(third.isAlive());
  await farm.run('buildslave', ['stop', 'slave-1']);
  t.false(third.isAlive());

  await farm.run('buildslave', ['start', 'slave-1']);
  await farm.finished(4);
  t.deepEqual(
    (await farm.builds()).map(({ result }) => result),
    ['success', 'retry', 'retry', 'retry'],
  );
});

// These two run beside each other, since each takes the whole time that `start` waits.
test('start reports an absent master, and the slave attaches once it is there', async (t) => {
  const farm = await TestFarm.create(t);
  farm.configure({});
  await farm.run('buildslave', ['create-slave', farm.own('slave'), farm.master, 'linux', 'pw']);
  assertRefused(t, await farm.attempt('buildslave', ['start', 'slave']), /keeps trying: cannot reach the master/);
  await farm.buildbot('start', 'master');
  t.like(await farm.fact('slave.attached'), { slave: 'linux' });
});

test('start reports a web server on the port', async (t) => {
  const box = new Sandbox(t);
  const server = createServer().listen(0, '127.0.0.1');
  t.teardown(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await box.run('buildslave', ['create-slave', box.own('slave'), `127.0.0.1:${port}`, 'linux', 'pw']);
  assertRefused(t, await box.attempt('buildslave', ['start', 'slave']), /not a Buildloom master/);
});
