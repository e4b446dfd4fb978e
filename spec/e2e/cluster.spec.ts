import { copyFileSync, readFileSync } from 'node:fs';
import test from 'ava';
import { TestCluster } from '../support/cluster.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

test('two masters on three servers lose nothing to a dead master, a frozen one or a dead server', async (t) => {
  const farm = await TestFarm.create(t);
  const cluster = await TestCluster.plan(farm);
  farm.address = cluster.contact;
  const gate = farm.gate();
  const script = `echo ran >> ${farm.path('runs')}; echo before; ${gate.wait}; echo after`;
  await farm.buildbot('create-master', farm.own('other'));
  for (const master of ['master', 'other']) {
    farm.configure({ nats: cluster.config, ...building(shell(script)) }, master);
  }
  await cluster.start((await farm.buildbot('nats-config', 'master')).stdout);

  assertRefused(
    t,
    await farm.attempt('buildbot', ['start', '-q', 'other']),
    /does not know this master.*nats\.password/,
  );
  copyFileSync(farm.path('master', 'nats.password'), farm.path('other', 'nats.password'));
  const first = farm.start('buildbot', ['start', '--nodaemon', 'master']);
  await first.prints(/is running on/);
  const second = farm.start('buildbot', ['start', '--nodaemon', 'other']);
  await second.prints(/is following .*master\n/);
  await farm.addSlave('slave');
  await farm.sendchange();
  await farm.fact('step.started', { number: 1 });

  first.child.kill('SIGSTOP');
  await second.prints(/is running on/);
  await gate.open();
  await farm.sendchange();
  await farm.fact('step.started', { number: 2 });
  // It wakes to a slave that holds a build it has never heard of, and must not stop that.
  first.child.kill('SIGCONT');
  await first.prints(/no longer leading[^]*is following .*other\n/);

  second.child.kill('SIGKILL');
  await cluster.killNode(cluster.leaderOf('JOURNAL'));
  await farm.sendchange();
  await gate.open();
  await first.prints(/is following[^]*is running on/);
  await farm.fact('step.started', { number: 3 });
  await gate.open();
  await farm.finished(3);

  t.deepEqual(
    (await farm.builds()).map(({ result }) => result),
    ['success', 'success', 'success'],
  );
  t.is(readFileSync(farm.path('runs'), 'utf8'), 'ran\n'.repeat(3));
  for (const number of [1, 2, 3]) t.is(`${await farm.rawLog('test', number)}`, 'before\nafter\n');
});

test('nats-config says when there is no cluster to configure', async (t) => {
  const farm = await TestFarm.create(t);
  assertRefused(t, await farm.attempt('buildbot', ['nats-config', 'master']), /runs its own broker.*nats: \{ servers/);
});
