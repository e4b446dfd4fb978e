import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { addFiles, changeFiles } from '../adapters/vcs/drivers/edits.js';
import { shell } from '../support/farm.js';
import { needs } from '../support/needs.js';
import { writeFiles } from '../support/trees.js';
import { tryFarm } from '../support/try.js';
import { assertRefused } from './refusal.js';

test.serial('a 20 MB patch arrives whole, and the next build sees no trace of it', async (t) => {
  const { farm, project, overPb, runTry, assertSameTrees } = await tryFarm(t);
  addFiles(project, { large: randomBytes(20_000_000) });
  const about = ['-w', 'Zoë', '-C', 'a big one', '--properties', 'a=1,b=2', '--property', 'c=3,4'];
  const { code, stdout } = await runTry([...overPb, ...about, '--wait'], { cwd: join(project.tree, 'sub') });
  t.regex(stdout, /^using 'pb' connect method\njob created\ncomment: a big one\njob has been delivered\n/);
  t.regex(stdout, /\nAll Builds Complete\ntest: success \(build successful\)\n$/);
  t.is(code, 0);
  assertSameTrees();
  t.like(await farm.builds(), [
    { reason: "'try' job by user Zoë (a big one)", blame: ['Zoë'], properties: { b: '2', c: '3,4' } },
  ]);

  project.remove('large');
  const empty = await runTry([...overPb, '--wait', '--quiet']);
  t.regex(empty.stderr, /the diff is empty/);
  t.regex(empty.stdout, /delivered\nAll Builds Complete/);
  assertSameTrees();
});

needs('patch').serial('what is sent follows the flags and the options file', async (t) => {
  const { farm, project, overPb, startTry, runTry, assertSameTrees } = await tryFarm(t);
  changeFiles(project, { file: 'two\n' });
  writeFiles(project.tree, { notes: 'untracked\n' });
  const dry = await runTry(['--dryrun', '-b', 'test']);
  t.regex(dry.stdout, /revision: [\da-f]{40}\nbuilders: test\n[^]*\n\+two\n/);
  t.regex(dry.stderr, /untracked files are left out.*: notes\n/);
  t.regex((await runTry([...overPb, '--get-builder-names'])).stdout, /:\ntest\n$/);
  t.deepEqual(await farm.builds(), []);

  const options = `try_master = '${farm.master}'\ntry_username = alice\ntry_password = 'pw'\ntry_wait = True\n`;
  writeFiles(farm.root, { '.buildbot/options': options });
  t.like(await runTry(['--untracked']), { code: 0, stderr: '' });
  assertSameTrees();

  const diff = '--- a/file\n+++ b/file\n@@ -1 +1 @@\n-one\n+from a mail\n';
  t.is((await runTry(['--diff', '-', '-p', '1'], { cwd: farm.root, input: diff })).code, 0);
  t.is(readFileSync(farm.path('slave-1/test/build/file'), 'utf8'), 'from a mail\n');
  t.is((await farm.buildbot('log', '-u', 'alice', 'test', '2', '--log', 'patch', '--raw')).stdout, diff);

  // As after `| head -1`: the job still goes, and the exit code is still its verdict.
  const unread = startTry(['--diff', '-', '-p', '1'], { input: diff.replace('-one', '-absent') });
  unread.child.stdout.destroy();
  t.like(await unread.ended, { code: 1, stderr: '' });
  t.like((await farm.builds())[0], { number: 3, result: 'failure' });
});

needs('patch').serial('refusals reach the developer', async (t) => {
  const { farm, overPb, runTry } = await tryFarm(t, { terms: { maxPatchBytes: 1000 } });
  const adding = (path) => `--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+new\n`;
  assertRefused(
    t,
    await runTry([...overPb, '--diff', '-', '-b', 'release'], { input: adding('x') }),
    /"release".*choose from: test/,
  );
  assertRefused(
    t,
    await runTry([...overPb, '--diff', '-', '--passwd', 'no'], { input: adding('x') }),
    /refused the login try.alice/,
  );
  assertRefused(t, await runTry([...overPb, '--diff', '-'], { input: adding('x'.repeat(1001)) }), /limit is 1000/);
  assertRefused(t, await runTry([...overPb, '--vc', 'git'], { env: { PATH: farm.root } }), /git is not installed/);
  assertRefused(t, await runTry([...overPb, '--vc', 'git'], { cwd: farm.root }), /not a git repository/);

  const failure = async (diff, ...args) => {
    const { code, stdout } = await runTry([...overPb, '--wait', '-q', '--diff', '-', '-p', '1', ...args], {
      input: diff,
    });
    t.is(code, 1);
    return stdout;
  };
  t.regex(await failure('--- a/file\n+++ b/file\n@@ -1 +1 @@\n-not there\n+two\n'), /step git: .*does not apply/);
  assertRefused(t, await runTry([...overPb, '--diff', '-'], { input: adding('../escaped') }), /not sent: .*outside/);
  t.regex(await failure(adding('new'), '--baserev', 'a'.repeat(40)), /step git: .*has no revision a{40}/);
});

test.serial('waiting outlives the master, and ends at the first failure with its last lines', async (t) => {
  let quick, slow;
  const { farm, overPb, startTry, runTry } = await tryFarm(t, {
    builders(farm) {
      [quick, slow] = [farm.gate('quick'), farm.gate('slow')];
      return { test: [shell(`${quick.wait}; seq 100; exit 3`, { name: 'unit' })], docs: [shell(slow.wait)] };
    },
  });
  const waiting = startTry([...overPb, '--wait']);
  await waiting.prints(/docs: shell\ntest: unit\n/);
  await farm.kill('master');
  await quick.open();
  await farm.buildbot('start', 'master');
  const { code, stdout } = await waiting.ended;
  t.is(code, 1);
  t.regex(
    stdout,
    /docs: not finished\ntest: failure \(failed unit\)\n\ntest\/1, step unit: exit code 3\n {2}\| 81\n[^]*\| 100\n/,
  );
  const argumentsAfter = (label, text) => new RegExp(`${label}: buildbot (.*)`).exec(text)![1].split(' ');
  t.regex((await farm.buildbot(...argumentsAfter('The whole log', stdout), '--passwd', 'pw')).stdout, /\n1\n2\n/);
  await farm.buildbot(...argumentsAfter('To cancel it', stdout), '--passwd', 'pw');
  t.like(await farm.finished(1, 'docs'), { result: 'cancelled', summary: 'cancelled by alice' });

  const interrupted = startTry([...overPb, '--wait', '-b', 'docs']);
  await interrupted.prints(/docs: shell/);
  interrupted.child.kill('SIGINT');
  const outcome = await interrupted.ended;
  t.is(outcome.code, 130);
  t.regex(outcome.stderr, /the job goes on. To cancel it: buildbot try .* --cancel 2\n/);
  await farm.ask('cancel', ['--passwd', 'debugpw', '--try', '2']);
  t.like(await farm.fact('try.finished', { job: 2 }), { result: 'cancelled' });
  assertRefused(t, await runTry([...overPb, '--cancel', '2']), /has ended already/);
});
