import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { typeScriptIn } from '../support/docs.js';
import { PROGRAMS, startEngine, writeBusybox } from '../support/engines.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { builtFile } from '../support/sandbox.js';

function writeSlaveImage(root: string) {
  writeBusybox(root);
  const copy = (from: string, to = from) => cpSync(from, join(root, to), { dereference: true });
  for (const library of execFileSync('ldd', [process.execPath], { encoding: 'utf8' }).match(/\/\S+/g) ?? []) {
    copy(library);
  }
  copy(process.execPath, 'bin/node');
  copy(builtFile('buildslave.cjs'), 'bin/buildslave');
  cpSync(join(root, 'bin/busybox'), join(root, 'usr/bin/env'));
}

needs(...PROGRAMS.podman, 'ldd')("the manual's recipe starts a slave under Podman, and removes it", async (t) => {
  const engine = await startEngine('podman');
  t.teardown(() => engine.stop());
  const farm = await TestFarm.create(t);
  writeSlaveImage(farm.path('image'));
  engine.importImage('localhost/slave', farm.path('image'), 'ENV PATH=/bin');
  const recipe = typeScriptIn('on-demand.md').find((code) => code.includes('podman run'));
  const { onDemand } = new Function(`return {${recipe?.replace('IMAGE', 'localhost/slave')}}`)();
  farm.configure({
    slaves: [{ name: 'linux', password: 'pw', pool: true, onDemand: { ...onDemand, idle: 0.5 } }],
    ...building(shell('pwd')),
  });
  await farm.buildbot('start', 'master');
  await farm.sendchange();
  t.like(await farm.finished(), { result: 'success' });
  t.is(`${await farm.rawLog('test', 1)}`, '/tmp/slave/test/build\n');
  await farm.fact('machine.stopped');
  t.deepEqual(engine.containers(), []);
});
