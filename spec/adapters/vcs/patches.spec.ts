import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test, { type ExecutionContext } from 'ava';
import { ProgramFailed } from '../../../adapters/vcs/common/workspace.js';
import { patchFromFiles } from '../../../adapters/vcs/patches/from-files.js';
import { createRepository } from '../../support/git.js';
import { needs } from '../../support/needs.js';
import { snapshotOf, writeFiles } from '../../support/trees.js';
import { applyOutsideGit, createSite, createSlave } from './fixture.js';

test("outside git, a patch is exact despite attributes, the slave's settings and an enclosing repository", async (t) => {
  const slave = createSlave(t);
  createRepository(slave.root).git('config', 'core.autocrlf', 'true');
  Object.assign(slave.inherited, { GIT_CONFIG_GLOBAL: join(slave.root, 'config') });
  writeFiles(slave.root, { config: '[apply]\nwhitespace = fix\n[core]\nautocrlf = true\n' });
  const rules = { '.gitattributes': '* text eol=crlf ident\n', '.gitignore': '*\n' };
  const base = { ...rules, text: 'a\r\nb\n', binary: '\0a', gone: '\0gone', 'a "b"\n': 'odd' };
  const tree = join(slave.root, 'tree');
  slave.write(base);
  writeFiles(tree, { ...rules, text: 'a\r\n$Id$ \n', binary: '\0b', 'gone/new': '', 'a "b"\n': 'odder' });
  const changes = Object.entries(base).map(([path, text]) => ({
    path,
    base: { bytes: Buffer.from(text), kind: 'file' as const },
  }));
  await applyOutsideGit(await patchFromFiles(tree, [...changes, { path: 'gone/new', base: null }]), slave.workspace);
  t.deepEqual(snapshotOf(slave.workspace.directory), snapshotOf(tree));
});

const patchOf = (text: string, level = 1) => ({ body: Buffer.from(text), level });
const creating = (name: string) => `--- /dev/null\n+++ ${name}\n@@ -0,0 +1 @@\n+new\n`;
const gitCreating = (name: string) => `diff --git a/${name} b/${name}\nnew file mode 100644\n${creating(`b/${name}`)}`;
const HUNK = '@@ -1,2 +1,2 @@\n--- ../comment\n+++ ../comment\n end\n';

function createPlainTree(t: ExecutionContext) {
  const slave = createSlave(t);
  slave.write({ 'dir/a file': '-- ../comment\nend\n' });
  const apply = (text: string, level = 1) => applyOutsideGit(patchOf(text, level), slave.workspace);
  return { ...slave, apply };
}

const STYLES = {
  svn: [0, `Index: dir/a file\n=====\n--- dir/a file\t(revision 1)\n+++ dir/a file\t(working copy)\n${HUNK}`],
  cvs: [
    0,
    `? x\nIndex: dir/a file\ndiff -u -r1.1 a file\n--- dir/a file\t1 Jan 2020\t1.1\n+++ dir/a file\t2 Jan\n${HUNK}`,
  ],
  bzr: [0, `=== modified file 'dir/a file'\n--- dir/a file\t2020-01-01\n+++ dir/a file\t2020-01-02\n${HUNK}\n`],
  darcs: [1, `diff -rN -u old-x/dir/a file new-x/dir/a file\n--- old-x/dir/a file\t\n+++ new-x/dir/a file\t\n${HUNK}`],
  'a diff against a copy elsewhere': [0, `--- ../original/dir/a file\t\n+++ dir/a file\t\n${HUNK}`],
  'a mail with CRLF': [3, `Hello\n\n--- "/x/y/dir/a file"\n+++ "/x/z/dir/a file"\n${HUNK}`.replaceAll('\n', '\r\n')],
  'git without prefixes': [0, `diff --git dir/a file dir/a file\n--- dir/a file\t\n+++ dir/a file\t\n${HUNK}`],
  'git format-patch': [
    1,
    `Subject: x\n\n---\ndiff --git a/dir/a file b/dir/a file\n--- a/dir/a file\t\n+++ b/dir/a file\t\n${HUNK}-- \n2.39\n`,
  ],
} as const;

for (const [style, [level, text]] of Object.entries(STYLES)) {
  needs('patch')(`a patch in the style of ${style} applies`, async (t) => {
    const { apply, workspace } = createPlainTree(t);
    await apply(text, level);
    t.deepEqual(snapshotOf(workspace.directory), { 'dir/a file': 'file: ++ ../comment\nend\n' });
  });
}

needs('patch')('a patch that is unfit or out of bounds is refused with its reason, and changes nothing', async (t) => {
  const { apply, root, path } = createPlainTree(t);
  writeFiles(root, { 'slave/beside': 'beside\n' });
  symlinkSync('..', path('link'));
  const before = snapshotOf(join(root, 'slave'), ['store']);
  const refusals: [string, RegExp, number?][] = [
    ['Just words.\n', /names no file at level 1/],
    [creating('file'), /names no file at level 1/],
    ['--- a/dir/a file\t\n+++ b/dir/a file\t\n', /does not apply/],
    [`--- a/missing\n+++ b/missing\n${HUNK}`, /does not apply to this revision at level 1/],
    [gitCreating('dir/a file'), /does not apply/],
    [`Binary files a/x and b/x differ\n${creating('b/new')}`, /lacks the content of a binary file \(Binary files a\/x/],
    [creating(join(root, 'slave', 'new')), /is outside the build directory/, 0],
    [creating('"b/\\056\\056/new"'), /"..\/new" is outside/],
    [creating('b/fine') + creating('b/../new'), /"..\/new" is outside/],
    ['diff --git a/../beside b/new\ncopy from ../beside\ncopy to new\n', /"..\/beside" is outside/],
    ['diff --git a/.hg/a b b/.hg/a b\nnew file mode 100644\n', /".hg\/a b" belongs to/],
    ...[(name: string) => creating(`b/${name}`), gitCreating].flatMap((make): [string, RegExp][] => [
      [make('dir/../../new'), /is outside the build directory/],
      [make('link/new'), /"link\/new" is behind a symbolic link/],
      [make('.hg/hgrc'), /belongs to the version control system/],
      [make('dir/.GIT/config'), /belongs to the version control system/],
    ]),
    [
      gitCreating('out').replace('100644', '120000').replace('+new', '+..\n\\ No newline at end of file') +
        gitCreating('out/new'),
      /does not apply/,
    ],
  ];
  for (const [text, message, level] of refusals) {
    await t.throwsAsync(apply(text, level), { instanceOf: ProgramFailed, message }, text);
  }
  t.deepEqual(snapshotOf(join(root, 'slave'), ['store']), before);
});

test('a slave that lacks the program says so', async (t) => {
  const { apply, inherited, root } = createPlainTree(t);
  inherited.PATH = root;
  await t.throwsAsync(apply(gitCreating('new')), { message: /the program git was not found on the PATH/ });
  await t.throwsAsync(apply(creating('b/new')), { message: /the program patch was not found on the PATH/ });
});

test('modes, links and removals are taken from the disk, and what is unchanged is left out', async (t) => {
  const slave = createSlave(t);
  const tree = join(slave.root, 'tree');
  const base = { same: 'same', tool: 'tool', 'dir/file': 'file', forgotten: 'kept on disk' };
  slave.write(base);
  writeFiles(tree, { same: 'same', tool: 'tool', 'real/file': 'file', forgotten: 'kept on disk' });
  chmodSync(join(tree, 'tool'), 0o755);
  symlinkSync('real', join(tree, 'dir'));
  const changes = Object.entries(base).map(([path, text]) => ({
    path,
    base: { bytes: Buffer.from(text), kind: 'file' as const },
    removed: path === 'forgotten',
  }));
  const patch = await patchFromFiles(tree, [...changes, ...['dir', 'real/file'].map((path) => ({ path, base: null }))]);
  t.notRegex(patch.body.toString(), /same/);
  await applyOutsideGit(patch, slave.workspace);
  t.deepEqual(snapshotOf(slave.workspace.directory), snapshotOf(tree, ['forgotten']));
});

test('alwaysUseLatest drops the patch', async (t) => {
  const site = createSite(t);
  await site.run({ ...site.step, alwaysUseLatest: true }, {}, patchOf(gitCreating('new')));
  t.deepEqual(site.existing('file', 'new'), ['file']);
});

for (const mode of ['incremental', 'full', 'copy', 'clobber', 'export']) {
  test(`in mode ${mode}, a patched build and its neighbours see nothing of each other`, async (t) => {
    const site = createSite(t);
    const step = { ...site.step, mode };
    await site.run(step);
    const earlier = { 'patched.o': 'in the way', 'earlier.o': '' };
    site.write(earlier);
    for (const name of ['other.o', 'patched.o']) {
      t.is(await site.run(step, {}, patchOf(gitCreating(name))), site.first);
      t.deepEqual(site.existing('earlier.o', 'other.o', 'patched.o', 'tried.o'), [name]);
      site.write({ 'tried.o': '' });
    }
    await site.run(step);
    const kept = site.existing('earlier.o', 'other.o', 'patched.o', 'tried.o').map((name) => [name, site.read(name)]);
    t.deepEqual(Object.fromEntries(kept), mode === 'incremental' ? earlier : {});
    t.false(site.commands.flat().includes('clone'));
  });
}

test('a patched checkout that is cut short after any program leaves no trace', async (t) => {
  const site = createSite(t);
  const killed = new Error('killed');
  await site.build();
  const clean = snapshotOf(site.workspace.directory);
  for (let allowed = 1, isWhole = false; !isWhole; allowed++) {
    let count = 0;
    const run: typeof site.workspace.run = async (argv, options) => {
      await site.workspace.run(argv, options);
      if (++count === allowed) throw killed;
    };
    await site.run(site.step, {}, patchOf(gitCreating('new.o')), { ...site.workspace, run }).then(
      () => (isWhole = true),
      (error) => t.is(error, killed),
    );
    await site.build();
    t.deepEqual(snapshotOf(site.workspace.directory), clean);
  }
});
