// Node for Windows runs a slave under Wine, against a master on Linux.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { shell, TestFarm } from '../support/farm.js';
import { findProgram, needs } from '../support/needs.js';
import { builtFile } from '../support/sandbox.js';

/** `node.exe` lies in a `node_modules` that also has koffi for Windows, as docs/contributing.md says. */
function installUnderWine(farm: TestFarm) {
  const node = realpathSync(findProgram('node.exe')!);
  mkdirSync(farm.path('program'));
  symlinkSync(join(node, '../../..'), farm.path('program', 'node_modules'));
  copyFileSync(builtFile('buildslave.cjs'), farm.path('program', 'buildslave.cjs'));
  const env = { WINEPREFIX: farm.path('wine'), WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=', DISPLAY: '' };
  let count = 0;
  /** Under Wine, Node cannot write to a pipe of Linux's. */
  async function wine(...argv: string[]) {
    const log = farm.path(`wine-${++count}.log`);
    const { code } = await farm.launch(['sh', '-c', `exec "$@" >${log} 2>&1 </dev/null`, 'sh', ...argv], { env }).ended;
    return { code, output: readFileSync(log, 'utf8') };
  }
  return { wine, node, buildslave: (...args: string[]) => wine('wine', node, 'program\\buildslave.cjs', ...args) };
}

const isRunning = (word: string) => execFileSync('ps', ['-A', '-ww', '-o', 'args=']).includes(word);

needs('wine', 'node.exe')('a slave on Windows runs steps, keeps properties text, and ends whole trees', async (t) => {
  const farm = await TestFarm.create(t);
  const { wine, node, buildslave } = installUnderWine(farm);
  t.teardown(() => wine('wineserver', '--kill'));
  const env = { path: 'C:\\tools;${PATH}', NODE: `Z:${node.replaceAll('/', '\\')}` };
  const lingering = (word: string) => shell(['linger', `${word}-${process.pid}`], { env });
  const builders = {
    steps: [
      shell('echo one\necho two 1>&2\necho %PATH:~0,11%\nmkdir out\necho made>out\\a.txt', { env }),
      shell(['greet', { property: 'odd' }, 'plain'], { name: 'batch', env }),
      shell({ interpolate: 'echo "%(prop:odd)s" %(prop:buildnumber)s' }, { name: 'quoted' }),
      shell({ interpolate: 'echo %(prop:odd)s' }),
      shell(['greet', '%PATH%'], { env }),
      shell(['cmd', '/c', 'echo', { property: 'odd' }]),
      shell('exit /b 3'),
      shell(['absent']),
      { type: 'upload', files: 'out' },
      { ...lingering('timed'), timeout: 5 },
    ],
    Con: [lingering('cancelled')],
  };
  const properties = { odd: 'a b & echo ran' };
  farm.configure({
    ...{ schedulers: [], debugPassword: 'pw' },
    builders: Object.entries(builders).map(([name, steps]) => ({ name, steps, slaves: ['linux'], properties })),
  });
  await Promise.all([farm.buildbot('start', 'master'), wine('wine', 'winecfg', '-v', 'win10')]);
  const tools = farm.path('wine', 'drive_c', 'tools');
  mkdirSync(tools);
  writeFileSync(join(tools, 'greet.cmd'), '@echo first=%1 second=%2\r\n');
  writeFileSync(join(tools, 'linger.cmd'), '@"%NODE%" -e "console.log(1234);setInterval(Date,1e6)" %1\r\n');

  t.like(await buildslave('create-slave', 'slave', farm.master, 'linux', 'pw'), { code: 0 });
  t.regex((await buildslave('start', 'slave')).output, /attached/);
  await farm.ask('force', ['-p', 'pw', 'steps']);
  await farm.finished(1, 'steps');
  const finished = (await farm.journal()).filter(({ type }) => type === 'step.finished');
  t.deepEqual(
    finished.map(({ summary }) => summary.replace(/;.*/, '')),
    [
      ...['exit code 0', 'exit code 0', 'exit code 0', 'odd holds characters that the shell would act on'],
      'greet is a batch file, so cmd.exe would act on a ", %, ! or line end in its arguments',
      ...['odd holds characters that the shell would act on', 'exit code 3'],
      ...['the program absent was not found on the PATH', 'uploaded 1 file'],
      'timed out after 5 s without output (timeout)',
    ],
  );
  const logOf = async (step: string) => `${await farm.rawLog('steps', 1, '--step', step)}`.replace(/ *\r\n/g, '|');
  t.is(await logOf('shell'), 'one|two|C:\\tools;C:|');
  t.is(await logOf('batch'), 'first="a b & echo ran" second=plain|');
  t.is(await logOf('quoted'), '"a b & echo ran" 1|');
  await farm.ask('artifacts', ['steps', '1', '--dir', 'fetched']);
  t.is(readFileSync(farm.path('fetched', 'out', 'a.txt'), 'utf8'), 'made\r\n');
  t.false(isRunning(`timed-${process.pid}`));

  await farm.ask('force', ['-p', 'pw', 'Con']);
  await farm.fact('step.started', { builder: 'Con' });
  await farm.start('buildbot', ['log', '--master', farm.master, 'Con', '1', '--follow']).prints(/^1234/m);
  t.true(isRunning(`cancelled-${process.pid}`));
  await farm.ask('cancel', ['-p', 'pw', 'Con', '1']);
  t.like(await farm.finished(1, 'Con'), { result: 'cancelled' });
  t.true(await eventually(() => !isRunning(`cancelled-${process.pid}`), 10_000));

  t.regex((await buildslave('stop', 'slave')).output, /^buildslave \d+ has stopped/);
  t.like(await farm.fact('slave.detached'), { reason: 'it was stopped' });
});
