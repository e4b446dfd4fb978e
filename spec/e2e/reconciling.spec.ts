// What a slave holds and what the master believes come apart, and every build still ends once.
import { cpSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';

async function midBuild(t, more = {}) {
  let gate;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    return { ...more, ...building(shell(gate.wait)) };
  });
  await farm.sendchange();
  await farm.fact('step.started');
  return { farm, gate };
}

test('a build that has ended since the backup is retried after a restore', async (t) => {
  const { farm, gate } = await midBuild(t);
  await farm.buildbot('backup', 'master', 'backup');
  await gate.open();
  await farm.finished();
  await farm.buildbot('stop', 'master');
  renameSync(farm.path('master/broker'), farm.path('old broker'));
  await farm.buildbot('restore', 'master', 'backup');
  await farm.buildbot('start', 'master');
  await gate.open();
  await farm.buildbot('stop', '--clean', 'master');
  const ends = (await farm.journal()).filter(({ type }) => type === 'build.finished');
  t.like(ends, [{ result: 'retry' }, { result: 'success' }]);
});

test("a copy of a running slave's directory becomes a slave of its own", async (t) => {
  const farm = await TestFarm.launch(t, (farm) => building(shell(`echo ran >> ${farm.path('runs')}`)));
  cpSync(farm.path('slave-1'), farm.own('copy'), { recursive: true, filter: (path) => !path.includes('twistd') });
  // On a cloned machine, the directory's host and path would be the same.
  const identity = farm.path('copy/.buildloom/instance.json');
  writeFileSync(identity, readFileSync(identity, 'utf8').replace('slave-1', 'copy'));
  await farm.run('buildslave', ['start', 'copy']);
  t.regex(readFileSync(farm.path('copy/twistd.log'), 'utf8'), /is a copy of a running slave's/);
  await Promise.all([farm.sendchange(), farm.sendchange()]);
  await farm.factsNumbering('build.finished', 2);
  t.is(readFileSync(farm.path('runs'), 'utf8'), 'ran\nran\n');
  const attached = (await farm.journal()).filter(({ type }) => type === 'slave.attached');
  t.deepEqual([attached.length, new Set(attached.map(({ instance }) => instance)).size], [2, 2]);
});

test('restarts of a slave cost a request no attempt', async (t) => {
  const { farm, gate } = await midBuild(t, { maxRetries: 1 });
  for (const number of [2, 3, 4]) {
    await farm.run('buildslave', ['restart', 'slave-1']);
    await farm.fact('step.started', { number });
  }
  await gate.open();
  t.like(await farm.finished(4), { result: 'success' });
});
