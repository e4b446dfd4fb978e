import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';

const disruptions = {
  'buildbot restart': async (farm, meanwhile) => {
    await farm.buildbot('restart', 'master');
    await meanwhile();
  },
  'kill -9 of the master': async (farm, meanwhile) => {
    await farm.kill('master');
    await meanwhile();
    await farm.buildbot('start', 'master');
  },
  'kill -9 of the master and its broker': async (farm, meanwhile) => {
    await farm.kill('master');
    await farm.kill('master/broker', 'nats');
    await meanwhile();
    await farm.buildbot('start', 'master');
  },
  'kill -9 of the broker': async (farm, meanwhile) => {
    await farm.kill('master/broker', 'nats');
    await meanwhile();
  },
};

for (const [name, disrupt] of Object.entries(disruptions)) {
  test.serial(`a step runs once and its log is whole across ${name}`, async (t) => {
    let gate;
    const farm = await TestFarm.launch(t, (farm) => {
      gate = farm.gate();
      const script = `echo ran >> ${farm.path('runs')}; echo before; ${gate.wait}; echo during; ${gate.wait}; echo after`;
      return building(shell(script), shell('echo next'));
    });
    await farm.sendchange();
    await farm.fact('step.started');
    const follower = farm.start('buildbot', ['log', '--master', farm.master, 'test', '1', '--follow', '--raw']);
    await follower.prints(/before/);

    await disrupt(farm, gate.open);
    await follower.prints(/during/);
    await gate.open();

    t.like(await farm.finished(), { result: 'success' });
    t.is(readFileSync(farm.path('runs'), 'utf8'), 'ran\n');
    t.is(`${await farm.rawLog('test', 1)}`, 'before\nduring\nafter\nnext\n');
    t.like(await follower.ended, { code: 0, stdout: 'before\nduring\nafter\nnext\n' });
    t.is((await farm.builds()).length, 1);
  });
}

test.serial(
  'a frozen slave holds up no stop, loses its build to another, and is not believed when it wakes',
  async (t) => {
    const farm = await TestFarm.launch(t, (farm) => {
      const firstTime = `mkdir ${farm.path('begun')} && kill -STOP $(cat ${farm.path('slave-1', 'twistd.pid')})`;
      return { slaveLease: 3, ...building(shell(`if ${firstTime}; then exit 1; fi`)) };
    });
    await farm.sendchange();
    await farm.fact('build.started');
    await farm.buildbot('restart', '--clean', 'master');
    t.like(await farm.finished(1), { result: 'retry', summary: 'slave lost: it stopped answering' });
    await farm.addSlave('slave-2');
    t.like(await farm.finished(2), { result: 'success' });

    await farm.run('buildslave', ['stop', 'slave-1']);
    t.deepEqual(readdirSync(farm.path('slave-1', '.buildloom', 'outbox')), []);
    t.deepEqual(
      (await farm.builds()).map(({ result }) => result),
      ['success', 'retry'],
    );
  },
);
