import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { commandLine } from '../../adapters/platform/text/command-line.js';
import { TestFarm } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { builtFile, startProcess } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

const changeSources = [
  { type: 'sendchange' },
  { type: 'sendchange', user: 'hook', password: 'sé:cret', prefix: 'trunk/' },
];
const launch = (t) => TestFarm.launch(t, { changeSources }, 0);
const sendchangeLine = (farm, ...args) =>
  commandLine([process.execPath, builtFile('buildbot.cjs'), 'sendchange', '--master', farm.master, ...args]);

test.serial('every option reaches the change', async (t) => {
  const farm = await launch(t);
  const change = (number) => farm.fact('change.added', { change: number });

  const flags = '-W ann -b dev -r 007 -C docs -P site -R repo --codeb lib -l link -w 1.5 -s hg -p a:b:c --prop=d:';
  const sent = await farm.ask('sendchange', [...flags.split(' '), '-c', '--help', '-F', 'unread', 'a b', 'ü']);
  t.like(sent, { stdout: 'change sent successfully\n', stderr: '' });
  t.like(await change(1), {
    ...{ who: 'ann', branch: 'dev', revision: '007', category: 'docs', project: 'site', repository: 'repo' },
    ...{ codebase: 'lib', revlink: 'link', when: 1500, vc: 'hg', comments: '--help' },
  });
  t.deepEqual((await change(1)).properties, { a: 'b:c', d: '' });
  t.deepEqual((await change(1)).files, ['a b', 'ü']);

  writeFileSync(farm.path('context'), 'two\nlines\n');
  await farm.ask('sendchange', '-u bob -r 1 --revision_file context -F -'.split(' '), { input: 'from stdin\n' });
  t.like(await change(2), { who: 'bob', branch: null, revision: 'two\nlines\n', comments: 'from stdin\n' });

  await farm.ask('sendchange', '-W cy -a hook trunk/in tags/out'.split(' '), { input: 'sé:cret\r\n' });
  t.deepEqual((await change(3)).files, ['in']);

  t.regex((await farm.sendchange('file', '-r', '1')).stderr, /-r comes after a file name/);
  t.deepEqual((await change(4)).files, ['file', '-r', '1']);

  const files = Array.from({ length: 10_000 }, (_, i) => `some/long/path/to/file-${i}.c`);
  await farm.sendchange(...files);
  t.deepEqual((await change(5)).files, files);

  writeFileSync(farm.path('message'), 'caf\xe9', 'latin1');
  const line = sendchangeLine(farm, '--verbose', '--encoding', 'latin-1', '-F', 'message');
  const bytes = `-W "$(printf 'Ren\\351')" -a "$(printf 'hook:s\\351:cret')"`;
  const verbose = await startProcess(['sh', '-c', `${line} ${bytes}`], { cwd: farm.root }).ended;
  t.regex(verbose.stderr, /logged in as change.hook/);
  t.like(await change(6), { who: 'René', comments: 'café' });

  mkdirSync(farm.path('tree/.buildbot'), { recursive: true });
  mkdirSync(farm.path('tree/deep'));
  const options = `# coding: koi8-r\nmaster = '${farm.master}'\nwho = '\xf1\xce'\nbranch = 'a'\ncategory = 'b'\nvc = 'git'\n`;
  writeFileSync(farm.path('tree/.buildbot/options'), options, 'latin1');
  await farm.run('buildbot', ['sendchange', '--branch', 'flag'], { cwd: farm.path('tree/deep') });
  t.like(await change(7), { who: 'Ян', branch: 'flag', category: 'b', vc: 'git' });
});

test.serial('a change that cannot be sent is not recorded, and the reason is given', async (t) => {
  const farm = await launch(t);
  const attempt = (args, input?) =>
    farm.attempt('buildbot', ['sendchange', '-m', farm.master, ...args.split(' ')], {
      input,
      env: { HOME: farm.root },
    });

  assertRefused(t, await attempt('file'), /change not sent: no author is named/);
  assertRefused(t, await attempt('-W ann -a change:wrong'), /change not sent: .*refused the login/);
  assertRefused(t, await attempt('-W ann -a change'), /no password was given for change/);
  assertRefused(t, await attempt('-W ann -F absent'), /cannot read absent/);
  assertRefused(t, await attempt('-W ann -e klingon'), /unknown encoding 'klingon'/);
  for (const size of [5e6, 9e6]) {
    assertRefused(t, await attempt('-W ann -F -', 'x'.repeat(size)), /larger than.*send less/);
  }
  mkdirSync(farm.path('.buildbot'));
  writeFileSync(farm.path('.buildbot/options'), 'who = "ann"\nimport os\n');
  assertRefused(t, await attempt('file'), /\.buildbot\/options:2/);

  await farm.run('buildbot', ['sendchange', '-m', farm.master, '-W', 'first'], { cwd: '/', env: { HOME: '/' } });
  t.like(await farm.fact('change.added'), { change: 1, who: 'first' });
});

needs('script')('on a terminal the password is asked for and not shown', async (t) => {
  const farm = await launch(t);
  async function typing(keys, line) {
    const argv = process.platform === 'linux' ? ['-qec', line, '/dev/null'] : ['-q', '/dev/null', 'sh', '-c', line];
    const terminal = spawn('script', argv, { cwd: farm.root });
    t.teardown(() => void terminal.kill('SIGKILL'));
    let screen = '';
    terminal.stdout.on('data', (bytes) => {
      screen += bytes;
      if (screen.endsWith('Password for hook: ')) terminal.stdin.write(keys);
    });
    const [code] = await once(terminal, 'close');
    return { code, screen };
  }
  const line = sendchangeLine(farm, '--who', 'ann', '--auth', 'hook');
  const sent = { code: 0, screen: 'Password for hook: \r\nchange sent successfully\r\n' };

  t.deepEqual(await typing('sé:crex\x7ft\r', line), sent);
  t.deepEqual(await typing('sé:cret\r', `echo piped | ${line} --logfile -`), sent);
  t.like(await farm.fact('change.added', { change: 2 }), { comments: 'piped\n' });
  const interrupted = await typing('s\x03', line);
  t.is(interrupted.code, 1);
  t.regex(interrupted.screen, /no password was given/);
});
