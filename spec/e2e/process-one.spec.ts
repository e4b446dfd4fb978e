// The daemons as process 1 of a container.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { builtFile } from '../support/sandbox.js';

const UNSHARE = ['unshare', '--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc'];
const mayUnshare = spawnSync(UNSHARE[0], [...UNSHARE.slice(1), 'true']).status === 0;
const inContainers = mayUnshare ? needs('perl') : (title, body) => test.skip(`${title} (needs user namespaces)`, body);

function startAsInit(farm: TestFarm, program: string, basedir: string) {
  const daemon = farm.launch([...UNSHARE, process.execPath, program, 'start', '--nodaemon', basedir]);
  const { pid } = daemon.child;
  const stop = () => {
    process.kill(Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')), 'SIGTERM');
    return daemon.ended;
  };
  return { ...daemon, stop };
}

inContainers('process 1 reaps orphans, with koffi or without, and passes on signals and exit codes', async (t) => {
  const farm = await TestFarm.create(t);
  const script = `for pid in $(for i in $(seq 20); do sleep 0.1 >&- & echo $!; done); do
    while kill -0 $pid 2>&-; do sleep 0.05; done
  done`;
  farm.configure(building(shell(script, { timeout: 20 })));
  const master = startAsInit(farm, builtFile('buildbot.cjs'), 'master');
  await master.prints(/is running on/);
  await farm.run('buildslave', ['create-slave', 'slave', farm.master, 'linux', 'pw']);
  copyFileSync(builtFile('buildslave.cjs'), farm.path('alone.cjs'));
  for (const [i, program] of [builtFile('buildslave.cjs'), farm.path('alone.cjs')].entries()) {
    const slave = startAsInit(farm, program, 'slave');
    await farm.sendchange();
    t.like(await farm.finished(i + 1), { result: 'success' });
    const { code, stdout } = await slave.stop();
    t.is(code, 0);
    t.regex(stdout, /buildslave stopped\n$/);
  }
  await farm.run('buildslave', ['create-slave', 'stranger', farm.master, 'linux', 'wrong']);
  t.like(await startAsInit(farm, farm.path('alone.cjs'), 'stranger').ended, { code: 1 });
  t.like(await master.stop(), { code: 0 });
});
