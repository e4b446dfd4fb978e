import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { needs } from '../../../support/needs.js';
import { snapshotOf, writeFiles } from '../../../support/trees.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { svnDriver } from '../drivers/svn.js';
import { createEnds, specifySystem } from '../suite.js';

specifySystem(svnDriver);

const test = needs('git', ...svnDriver.programs);

function start(t: ExecutionContext) {
  const ends = createEnds(t, svnDriver);
  addFiles(ends.project, { file: 'one\n', 'sub/other': 'other\n', 'sub/deep/third': 'third\n' });
  return { ...ends, ...ends.project, first: ends.project.commit() };
}

test('svn: a tree of mixed and old revisions arrives as it is on disk', async (t) => {
  const { project, svn, first, read, tryOut, built, edited } = start(t);
  changeFiles(project, { file: 'two\n', 'sub/other': 'later\n' });
  addFiles(project, { 'later/file': 'later\n', '007': 'later\n', ' <&> ': 'later\n' });
  project.remove('sub/deep');
  const latest = project.commit();
  svn('update', '-r', first);
  svn('update', 'sub/other');
  changeFiles(project, { file: 'mine\n' });
  svn('changelist', 'work', 'file');
  addFiles(project, { '007': 'mine too\n' });
  const diff = await read();
  t.is(await tryOut(diff), latest);
  t.deepEqual(built(), edited());
});

test('svn: keywords, line ends and modes are those of the disk, even where svn sees no change', async (t) => {
  const { project, svn, tree, read, tryOut, built, edited } = start(t);
  addFiles(project, { keywords: '$Id$\n$Date$\n$URL$\nold\n', crlf: 'a\nb\n', converted: 'a\nb\n' });
  svn('propset', 'svn:keywords', 'Id Date URL', 'keywords');
  svn('propset', 'svn:eol-style', 'CRLF', 'crlf', 'converted');
  project.commit();
  t.is((await read()).patch.body.length, 0);
  writeFiles(tree, { keywords: '$Id: mine $\nnew\n', crlf: 'a\r\nc\r\n', converted: 'a\nb\n' });
  chmodSync(join(tree, 'file'), 0o755);
  await tryOut(await read());
  t.deepEqual(built(), edited());
});

test('svn: moved, missing, obstructed and switched directories arrive', async (t) => {
  const { project, svn, tree, read, tryOut, built, edited } = start(t);
  addFiles(project, { 'lost/a': 'a\n', 'linked/other': 'other\n', 'filed/a': 'a\n', 'switched/a': 'a\n' });
  project.commit();
  svn('switch', '--ignore-ancestry', '^/trunk/sub/deep', 'switched');
  svn('move', 'sub', 'moved');
  for (const name of ['lost', 'linked', 'filed']) rmSync(join(tree, name), { recursive: true });
  symlinkSync('moved', join(tree, 'linked'));
  writeFiles(tree, { filed: 'now a file\n' });
  await tryOut(await read());
  t.deepEqual(built(), edited());
});

test('svn: a change to hundreds of files arrives', async (t) => {
  const { project, read, tryOut, built, edited } = start(t);
  const many = (text: string) => Object.fromEntries(Array.from({ length: 210 }, (_, n) => [`sub/${n}`, text + n]));
  addFiles(project, many('old'));
  project.commit();
  changeFiles(project, many('new'));
  await tryOut(await read());
  t.deepEqual(built(), edited());
});

test('svn: the top is topdir, else topfile, else .buildbot-top, else the root', async (t) => {
  const { tree, read, tryOut, built } = start(t);
  const [sub, deep, cwd] = [join(tree, 'sub'), join(tree, 'sub/deep'), join(tree, 'sub/deep/untracked')];
  mkdirSync(cwd);
  t.is((await read({ cwd })).top, tree);
  writeFiles(tree, { 'sub/deep/.buildbot-top': '', 'sub/other': 'tried\n', file: 'outside\n' });
  t.is((await read({ cwd })).top, deep);
  t.is((await read({ cwd, topfile: 'other', topdir: tree })).top, tree);
  await tryOut(await read({ cwd, topfile: 'other', branch: 'trunk/sub', untracked: true }));
  const { 'deep/.buildbot-top': marker, ...sent } = snapshotOf(sub);
  t.deepEqual(built(), sent, 'the marker only steers try, and stays behind');
  await t.throwsAsync(read({ topfile: 'absent' }), { instanceOf: UserError, message: /found no absent/ });
  await t.throwsAsync(read({ topdir: join(tree, 'absent') }), { instanceOf: UserError, message: /not a directory/ });
});

test('svn: what cannot be sent is named, and inherited ignores hold in untracked directories', async (t) => {
  const { project, svn, tree, read } = start(t);
  svn('propset', 'svn:externals', '^/trunk/sub/deep library', '.');
  svn('propset', 'svn:global-ignores', '*.key', '.');
  project.commit();
  t.deepEqual((await read()).warnings, []);
  project.branch('topic');
  writeFiles(tree, { 'library/third': 'changed\n', 'sub/new/a.key': '', 'sub/new/a.o': '', 'sub/new/a.c': '' });
  const { warnings, untracked, patch } = await read();
  t.regex(warnings.join('\n'), /^library\/third belongs to an external.*\n.*without --branch/);
  t.deepEqual([untracked, patch.body.length], [['sub/new/a.c'], 0]);
});

test("svn: the user's settings and locale do not change the patch", async (t) => {
  const { project, slave, tree, read } = start(t);
  addFiles(project, { größe: 'new\n' });
  writeFiles(tree, { file: 'tried\n', loose: 'loose\n' });
  const HOME = join(slave.root, 'home');
  writeFiles(HOME, { '.subversion/config': '[helpers]\ndiff-cmd = false\n[miscellany]\nglobal-ignores = loose\n' });
  const script = `const { readTree } = await import('./adapters/vcs/read-tree.ts');
    process.stdout.write((await readTree('svn', { cwd: process.argv[1], untracked: true })).patch.body);`;
  const env = { ...process.env, HOME, LC_ALL: 'C' };
  const patch = execFileSync(process.execPath, ['--import=tsx', '--input-type=module', '-e', script, tree], { env });
  t.is(patch.toString(), (await read({ untracked: true })).patch.body.toString());
  t.regex(patch.toString(), /^\+loose$/m);
});

test('svn: a failure is in its own words', async (t) => {
  const { slave, read } = start(t);
  rmSync(join(slave.root, 'repository'), { recursive: true });
  await t.throwsAsync(read(), { instanceOf: UserError, message: /^svn failed: svn: E170013/ });
});

test('svn: a slave takes the usual forms of revision, and keeps its copy when it refuses one', async (t) => {
  const { project, slave, first, build } = start(t);
  const branch = project.branch('-r 1@2');
  t.is(await build({}, { branch, revision: 'HEAD' }), '3');
  t.is(await build({}, { revision: `r${first}` }), first);
  t.is(await build({}, { revision: '{2999-01-01 00:00:00 +0000}' }), '3');
  slave.write({ product: '' });
  for (const stamp of [{ revision: '--help' }, { revision: '1:2' }, { revision: '99' }, { branch: '../trunk' }]) {
    await t.throwsAsync(build({}, stamp), { instanceOf: SourceUnavailable });
  }
  await t.throwsAsync(build({}, { branch: 'absent' }), { instanceOf: SourceUnavailable, message: /HEAD of .*absent/ });
  t.deepEqual(slave.existing('product'), ['product']);
});

test("svn: an update overcomes a build's files in place, beside externals", async (t) => {
  const { project, svn, slave, build, built, edited } = start(t);
  svn('propset', 'svn:externals', '^/trunk/sub/deep library\n^/trunk/sub/other borrowed', '.');
  project.commit();
  await build();
  slave.write({ added: 'in the way\n', file: 'spoilt\n' });
  chmodSync(slave.path('sub/other'), 0o755);
  addFiles(project, { added: 'added\n' });
  project.commit();
  await build();
  t.deepEqual([built(), slave.notes], [edited(), []]);
  slave.write({ 'library/third': 'spoilt\n' });
  await build();
  t.deepEqual(built(), edited());
});
