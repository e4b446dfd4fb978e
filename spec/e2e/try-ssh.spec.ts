import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { addFiles, changeFiles } from '../adapters/vcs/drivers/edits.js';
import { needs } from '../support/needs.js';
import { startSshd } from '../support/sshd.js';
import { netstrings, tryFarm } from '../support/try.js';
import { assertRefused } from './refusal.js';

needs(
  'ssh',
  'sshd',
  'ssh-keygen',
)('a job goes through a real sshd, also while the master is down', async (t) => {
  const { farm, project, runTry, startTry, assertSameTrees } = await tryFarm(t);
  const overSsh = [...(await startSshd(t, farm)), '--jobdir', farm.path('master', 'job dir')];
  const waiting = [...overSsh, '--wait', '--masterstatus', farm.master];
  addFiles(project, { large: randomBytes(20_000_000) });
  const { code, stdout } = await runTry(waiting);
  t.regex(stdout, /^using 'ssh' connect method\n[^]*test: success/);
  t.is(code, 0);
  assertSameTrees();

  project.remove('large');
  changeFiles(project, { file: 'while it was down\n' });
  await farm.buildbot('stop', 'master');
  const refused = await runTry([...overSsh, '-b', 'release']);
  t.regex(refused.stderr, /choose from: test\n.*not delivered/);
  t.is(refused.code, 1);
  const patient = startTry(waiting);
  await patient.prints(/job has been delivered\nwaiting for the master/);
  await farm.buildbot('start', 'master');
  t.is((await patient.ended).code, 0);
  assertSameTrees();
  t.is((await farm.builds()).length, 2);

  t.regex((await runTry([...overSsh, '--buildbotbin', 'no-such-program'])).stderr, /give --buildbotbin/);
  assertRefused(t, await runTry([...overSsh, '--wait']), /--masterstatus/);
});

needs('patch')('an old job file is built once, and a malformed one is set aside with its reason', async (t) => {
  const { farm } = await tryFarm(t);
  const jobdir = (part) => farm.path('master', 'job dir', part);
  const drop = (input) => farm.run('buildbot', ['tryserver', '--jobdir', jobdir('')], { input });
  await farm.kill('master');
  await drop('1:1,not a job');
  await drop(netstrings('1', 'old', '', '', '0', '--- file\n+++ file\n@@ -1 +1 @@\n-one\n+two\n', 'test'));
  await farm.buildbot('start', 'master');
  t.like(await farm.finished(), { result: 'success' });
  t.is(readFileSync(farm.path('slave-1/test/build/file'), 'utf8'), 'two\n');
  await farm.fact('try.refused');

  await farm.buildbot('restart', 'master');
  t.deepEqual(
    ['new', 'cur', 'rejected'].map((part) => readdirSync(jobdir(part)).length),
    [0, 1, 2],
  );
  const reason = readdirSync(jobdir('rejected')).find((name) => name.endsWith('.reason'));
  t.regex(readFileSync(jobdir(`rejected/${reason}`), 'utf8'), /there is no length at byte 4/);
  t.is((await farm.builds()).length, 1);
  assertRefused(t, await farm.attempt('buildbot', ['tryserver', '--jobdir', farm.root]), /is not a job directory/);
});
