// The path of macOS and the BSDs, where only `ps` tells of processes.
import { execFileSync } from 'node:child_process';
import { building, shell, TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';

const sleepers = () => execFileSync('ps', ['-A', '-o', 'args='], { encoding: 'utf8' }).match(/^sleep 80\d\d/gm);

needs('ps', 'setsid')('without /proc, a slave keeps the order of output, and ends what its steps leave', async (t) => {
  const first = { doStepIf: { property: 'buildnumber', equals: 1 } };
  const steps = building(
    shell('echo one; echo two >&2; echo three', { name: 'order' }),
    shell('(setsid sleep 8001 &); sleep 8002', { ...first, timeout: 1 }),
    shell('(setsid sleep 8003 &); echo waiting; wait; exec cat ../../../gate', { ...first, name: 'wait' }),
  );
  const farm = await TestFarm.launch(t, steps, 0);
  farm.gate();
  const env = { BUILDLOOM_WITHOUT_PROC: '1' };
  await farm.run('buildslave', ['create-slave', 'slave', farm.master, 'linux', 'pw']);
  await farm.run('buildslave', ['start', 'slave'], { env });
  t.teardown(() => farm.run('buildslave', ['stop', 'slave'], { env }));
  await farm.sendchange();
  await farm.fact('step.started', { name: 'wait' });
  await farm.start('buildbot', ['log', '--master', farm.master, 'test', '1', '--follow']).prints(/^waiting$/m);
  t.deepEqual(sleepers(), ['sleep 8003']);

  process.kill(farm.pidOf('slave'), 'SIGKILL');
  await farm.run('buildslave', ['restart', 'slave'], { env });
  t.is(sleepers(), null);
  t.like(await farm.finished(2), { result: 'success' });
  t.is(`${await farm.rawLog('test', 2, '--step', 'order')}`, 'one\ntwo\nthree\n');
});
