import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { building, shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { writeFiles } from '../support/trees.js';

const onMaster = { commands: true, directories: ['../..'] };
const masterShell = (command: unknown, more = {}) => ({ type: 'masterShell', command, ...more });
const endingsOf = async (farm: TestFarm, number: number) => {
  await farm.finished(number);
  const facts = (await farm.journal()).filter((fact) => fact.type === 'step.finished' && fact.number === number);
  return facts.map(({ result, summary }) => `${result}: ${summary.replaceAll(farm.root, '')}`);
};

test('files go to and from the directories that are named, and a command runs there with its own secret', async (t) => {
  const farm = await TestFarm.create(t);
  const large = randomBytes(1_200_000);
  writeFiles(farm.path('master'), { 'files/large': large, token: 'hush-hush' });
  symlinkSync('/usr', farm.path('master', 'files', 'link'));
  const steps = building(
    { type: 'fromMaster', source: 'large', file: 'got/large' },
    shell('mkdir -p site/sub; echo a >site/sub/a.txt; echo b >b.txt'),
    { type: 'toMaster', files: 'got/large', target: { interpolate: 'back/%(prop:buildnumber)s.bin' }, mode: 0o640 },
    { type: 'toMaster', files: ['site', '*.txt'], target: `${farm.root}/www/` },
    masterShell({ interpolate: 'pwd; echo %(secret:token)s %(prop:odd)s; head -c 900000 /dev/zero; exit 4' }),
    { type: 'fromMaster', source: '../master.cfg.ts', file: 'stolen' },
    { type: 'toMaster', files: 'b.txt', target: 'link/b.txt' },
    { type: 'toMaster', files: 'b.txt', target: { interpolate: 'back/%(prop:odd)s' } },
    { type: 'fromMaster', source: 'absent', file: 'b.txt' },
  );
  farm.configure(steps);
  const refusal = await farm.attempt('buildbot', ['checkconfig', 'master']);
  t.is(refusal.code, 1);
  t.regex(refusal.stderr, /commands on the master are off/);
  farm.configure({ ...steps, onMaster, secrets: [{ name: 'token', file: 'token' }], properties: { odd: '../$(id)' } });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  await farm.sendchange();
  t.deepEqual(await endingsOf(farm, 1), [
    ...['success: got 1200000 bytes', 'success: exit code 0', 'success: put 1 file on the master'],
    ...['success: put 2 files on the master', 'failure: exit code 4'],
    "failure: /master/master.cfg.ts is among the master's own files",
    'failure: /usr/b.txt is in no directory that onMaster names',
    `failure: a property in target climbs with "..", or leads out of the builder's directory`,
    'failure: the master has no file /master/files/absent',
  ]);
  t.true(readFileSync(farm.path('master/files/back/1.bin')).equals(large));
  t.is(statSync(farm.path('master/files/back/1.bin')).mode & 0o777, 0o640);
  t.deepEqual(readdirSync(farm.path('www'), { recursive: true }).sort(), [
    'b.txt',
    'site',
    'site/sub',
    'site/sub/a.txt',
  ]);
  const log = await farm.rawLog('test', 1, '--step', 'masterShell');
  t.is(`${log}`, `${farm.path('master/files')}\n*** ../$(id)\n${'\0'.repeat(900_000)}`);
});

test('a try does nothing on the master', async (t) => {
  const farm = await TestFarm.launch(t, (farm) => ({
    onMaster,
    schedulers: [{ type: 'tryUserpass', name: 'try', users: { ann: 'pw' }, builders: ['test'] }],
    ...building(
      { type: 'git', repourl: farm.path('repository') },
      masterShell('touch ran'),
      { type: 'toMaster', files: 'a', target: 'a' },
      { type: 'fromMaster', source: 'key', file: 'key' },
    ),
  }));
  createRepository(farm.path('repository')).commit({ a: 'one\n' });
  writeFiles(farm.path('master'), { 'files/key': '' });
  writeFileSync(farm.path('diff'), '--- a/a\n+++ b/a\n@@ -1 +1 @@\n-one\n+two\n');
  await farm.ask('try', ['--username', 'ann', '--passwd', 'pw', '--diff', 'diff']);
  const barred = "a try or a fork's build does nothing on the master";
  t.deepEqual((await endingsOf(farm, 1)).slice(1), [`skipped: ${barred}`, `skipped: ${barred}`, `failure: ${barred}`]);
  t.deepEqual(readdirSync(farm.path('master', 'files')), ['key']);
});

test('a command on the master is ended by a cancel, and is not run again after the master is killed', async (t) => {
  const script = 'echo $$ >>runs; echo begun; cat ../../gate';
  const farm = await TestFarm.launch(t, { onMaster, debugPassword: 'pw', ...building(masterShell(script)) });
  farm.gate();
  mkdirSync(farm.path('master', 'files'), { recursive: true });
  const runs = () => readFileSync(farm.path('master/files/runs'), 'utf8').trim().split('\n');
  for (const number of [1, 2]) {
    await farm.sendchange();
    await farm.fact('step.started', { number });
    await farm.start('buildbot', ['log', '--master', farm.master, 'test', `${number}`, '--follow']).prints(/^begun$/m);
    if (number === 1) await farm.ask('cancel', ['-p', 'pw', 'test', '1']);
  }
  await farm.kill('master');
  await farm.buildbot('start', 'master');
  t.like(await farm.finished(1), { result: 'cancelled' });
  t.deepEqual(await endingsOf(farm, 2), ['exception: the master restarted during the command, which is not run again']);
  t.deepEqual(
    runs().map((pid) => existsSync(`/proc/${pid}/cwd`)),
    [false, false],
  );
});
