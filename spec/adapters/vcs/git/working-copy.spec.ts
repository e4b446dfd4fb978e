import { randomBytes } from 'node:crypto';
import { chmodSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava, { type ExecutionContext } from 'ava';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { readTree } from '../../../../adapters/vcs/read-tree.js';
import type { TreeRequest } from '../../../../adapters/vcs/working-copy/tree.js';
import { createRepository } from '../../../support/git.js';
import { type Files, snapshotOf, writeFiles } from '../../../support/trees.js';
import { addFiles, editInEveryWay } from '../drivers/edits.js';
import { gitDriver } from '../drivers/git.js';
import { createEnds } from '../suite.js';

// Some of these change the environment.
const test = ava.serial;

function start(t: ExecutionContext, files: Files = {}) {
  const ends = createEnds(t, gitDriver);
  const { project, read, tryOut, built, edited } = ends;
  addFiles(project, { file: 'one\n', 'sub/other': 'other\n', ...files });
  const first = project.commit();
  const write = (contents: Files) => writeFiles(project.tree, contents);

  /** Reads the tree, and checks that nothing in it or in its repository has changed. */
  async function readOnly(request: Partial<TreeRequest> = {}) {
    const before = snapshotOf(ends.slave.root, ['slave']);
    const diff = await read(request);
    t.deepEqual(snapshotOf(ends.slave.root, ['slave']), before);
    return diff;
  }

  async function roundTrip(request: Partial<TreeRequest> = {}, settings: object = {}) {
    const diff = await readOnly(request);
    await tryOut(diff, settings);
    t.deepEqual(built(), edited());
    return diff;
  }

  const path = (name: string) => join(project.tree, name);
  return { ...ends, git: project.git, first, write, path, readOnly, roundTrip };
}

function setEnvironment(t: ExecutionContext, variables: Record<string, string>) {
  const before = process.env;
  process.env = { ...before, ...variables };
  t.teardown(() => void (process.env = before));
}

test('the base is what is shared with upstream, however the two have moved on', async (t) => {
  const { project, git, first, write, roundTrip } = start(t);
  write({ file: 'theirs\n' });
  project.commit();
  git('checkout', '-b', 'größe/$x', first);
  git('branch', '--set-upstream-to=origin/main');
  write({ 'sub/other': 'mine\n' });
  project.commitLocally();
  t.like(await roundTrip(), { revision: first, branch: 'main', warnings: [] });
});

test('without a usable upstream, the base is the newest commit that a remote has', async (t) => {
  const { project, git, write, read, roundTrip } = start(t);
  project.branch('feature/x');
  write({ file: 'pushed\n' });
  const revision = project.commit();
  project.branch('local');
  write({ file: 'local\n' });
  project.commitLocally();
  const expected = { revision, branch: 'feature/x' };
  t.like(await roundTrip(), expected);
  git('branch', '--set-upstream-to=main');
  t.like(await read(), expected);
  git('config', 'branch.local.remote', 'origin');
  git('config', 'branch.local.merge', 'refs/heads/gone');
  t.like(await read(), expected);
  git('checkout', '--detach');
  t.like(await read(), expected);
});

test('with no remote the base is HEAD, and with nothing pushed that comes with a warning', async (t) => {
  const { project, git, first, read, roundTrip } = start(t);
  git('remote', 'remove', 'origin');
  project.branch('only-here');
  t.like(await roundTrip(), { revision: first, branch: 'only-here', warnings: [] });
  git('remote', 'add', 'origin', 'nowhere');
  t.regex((await read()).warnings.join(), /No remote is known to have/);
});

test("--branch names the base, and loses a remote's name but no other prefix", async (t) => {
  const { project, git, first, write, read, roundTrip } = start(t);
  project.branch('feature/x');
  write({ file: 'pushed\n' });
  const revision = project.commit();
  write({ file: 'local\n' });
  project.commitLocally();
  t.like(await roundTrip({ branch: 'origin/main' }), { revision: first, branch: 'main' });
  t.like(await read({ branch: 'feature/x' }), { revision, branch: 'feature/x' });
  t.like(await read({ branch: 'HEAD~2' }), { revision: first, branch: null });
  git('branch', '--delete', 'main');
  t.like(await read({ branch: 'main' }), { revision: first, branch: 'main' });
  for (const branch of ['nope', '--all']) {
    await t.throwsAsync(read({ branch }), { instanceOf: UserError, message: /has no branch/ });
  }
});

test('no commit, no working copy and no git are each said plainly', async (t) => {
  const { slave, read } = createEnds(t, gitDriver);
  const refused = (message: RegExp) => ({ instanceOf: UserError, message });
  await t.throwsAsync(read(), refused(/has no commit yet/));
  await t.throwsAsync(readTree(undefined, { cwd: slave.root, untracked: false }), refused(/is in no working copy/));
  await t.throwsAsync(read({ cwd: slave.root }), refused(/^git failed: /));
  setEnvironment(t, { PATH: slave.root });
  await t.throwsAsync(read(), refused(/git is not installed/));
});

test("the user's settings and variables do not change the patch", async (t) => {
  const { project, git, slave, write, path, readOnly } = start(t);
  editInEveryWay(gitDriver, project);
  const plain = await readOnly();
  git('update-index', '--split-index');
  write({ '.git/info/attributes': '* diff=upper\n', '.git/hooks/post-index-change': '#!/bin/sh\ntouch hooked\n' });
  chmodSync(path('.git/hooks/post-index-change'), 0o755);
  const config = `[diff]\nnoprefix\nexternal = false\nrenames = copies\ncontext = 0\nrelative\nalgorithm = patience
    [diff "upper"]\ntextconv = tr a-z A-Z <\n[color]\nui = always\n[status]\nshowUntrackedFiles = no
    [core]\nquotePath = false\nabbrev = 5\nautocrlf = input\nsafecrlf\nsplitIndex\ncompression = 9\n`;
  writeFiles(slave.root, { config, 'xdg/git/attributes': '* -diff text\n' });
  const elsewhere = join(slave.root, 'elsewhere');
  setEnvironment(t, {
    GIT_CONFIG_GLOBAL: join(slave.root, 'config'),
    XDG_CONFIG_HOME: join(slave.root, 'xdg'),
    GIT_DIFF_OPTS: '--unified=0',
    GIT_EXTERNAL_DIFF: 'false',
    GIT_DIR: elsewhere,
    GIT_WORK_TREE: elsewhere,
    GIT_INDEX_FILE: elsewhere,
    GIT_OBJECT_DIRECTORY: elsewhere,
  });
  t.deepEqual(await readOnly({ cwd: path('sub') }), plain);
});

test('the disk counts, whatever is staged or flagged', async (t) => {
  const { git, write, path, roundTrip } = start(t, { assumed: '1', skipped: '1', both: '1', reverted: '1' });
  write({ file: 'staged\n', reverted: 'staged', intended: 'intended', fleeting: 'staged' });
  git('add', 'file', 'reverted', 'fleeting');
  git('add', '--intent-to-add', 'intended');
  git('update-index', '--assume-unchanged', 'assumed', 'both');
  git('update-index', '--skip-worktree', 'skipped', 'both');
  write({ file: 'unstaged\n', reverted: '1', assumed: '2', skipped: '2', both: '2', '.git/index.lock': '' });
  rmSync(path('fleeting'));
  writeFileSync(Buffer.concat([Buffer.from(path('caf')), Buffer.of(0xe9)]), 'not a UTF-8 name');
  t.regex((await roundTrip({ untracked: true })).warnings.join(), /skip-worktree.*"assumed", "both", "skipped"\.$/);
});

test('a directory can take the place of a link that was renamed, or that led in a circle', async (t) => {
  const { project, write, path, roundTrip } = start(t);
  symlinkSync('sub', path('link'));
  symlinkSync('loop', path('loop'));
  project.add('link', 'loop');
  project.commit();
  project.rename('link', 'renamed');
  project.remove('loop');
  write({ 'link/file': 'new\n', 'loop/file': 'new\n' });
  await roundTrip({ untracked: true });
});

test('a conflict is sent as it stands, with a warning', async (t) => {
  const { project, git, write, roundTrip } = start(t);
  write({ file: 'theirs\n' });
  project.commit();
  git('reset', '--hard', 'HEAD~');
  write({ file: 'mine\n' });
  project.commitLocally();
  t.throws(() => git('merge', 'origin/main'));
  t.regex((await roundTrip()).warnings.join(), /unresolved conflicts.*"file"/);
});

test('a linked worktree is read, under any name', async (t) => {
  const { git, slave, readOnly, tryOut, built } = start(t);
  const cwd = join(slave.root, 'linked: "ü"');
  git('worktree', 'add', '--detach', cwd);
  writeFiles(cwd, { file: 'linked\n' });
  await tryOut(await readOnly({ cwd }));
  t.deepEqual(built(), snapshotOf(cwd));
});

test('a sparse, partial clone sends its edits and deletes nothing', async (t) => {
  const { project, git, slave, write, readOnly, tryOut, built, edited } = start(t, { 'far/file': 'far\n' });
  project.branch('next');
  write({ 'far/file': 'further\n' });
  project.commit();
  const cwd = join(slave.root, 'sparse');
  git('-C', project.step.repourl, 'config', 'uploadpack.allowFilter', 'true');
  git('clone', '--filter=blob:none', '--sparse', '--branch=next', `file://${project.step.repourl}`, cwd);
  git('-C', cwd, 'sparse-checkout', 'set', '--sparse-index', 'sub');
  for (const top of [cwd, project.tree]) writeFiles(top, { 'sub/other': 'edited\n' });
  await tryOut(await readOnly({ cwd, branch: 'main' }));
  t.deepEqual(built(), edited());
});

test('a repository with SHA-256 names works', async (t) => {
  const { git, slave, read, tryOut, built } = start(t);
  const cwd = join(slave.root, 'modern');
  git('init', '--object-format=sha256', cwd);
  git('-C', cwd, 'commit', '--allow-empty', '--message=Start');
  writeFiles(cwd, { binary: '\0' });
  await tryOut(await read({ cwd, untracked: true }), { repourl: cwd });
  t.deepEqual(built(), snapshotOf(cwd));
});

test('line ends and encodings survive attributes, even those that the patch brings', async (t) => {
  const attributes = '* text=auto\n*.bat eol=crlf\n';
  const { git, write, roundTrip } = start(t, { '.gitattributes': attributes, 'a.bat': 'a\r\n', 'a.cmd': 'a\n' });
  write({ file: 'one\r\ntwo\n', 'a.bat': 'a\r\nb\r\n', added: 'new\r\n' });
  git('add', '.');
  t.deepEqual((await roundTrip()).warnings, []);
  write({
    '.gitattributes': `${attributes}*.cmd eol=crlf\n*.wide working-tree-encoding=UTF-16LE\n`,
    'a.cmd': 'b\r\n',
    'a.wide': Buffer.from('wide\n', 'utf16le'),
  });
  await roundTrip({ untracked: true });
});

test("under autocrlf, git's own CRLF is taken out again, with a warning", async (t) => {
  const { git, write, readOnly, tryOut, built } = start(t);
  git('config', 'core.autocrlf', 'yes');
  write({ file: 'one\r\ntwo\r\n', 'sub/other': 'other\r\n', added: 'new\r\n' });
  const diff = await readOnly({ untracked: true });
  await tryOut(diff);
  t.deepEqual(built(), { file: 'file: one\ntwo\n', 'sub/other': 'file: other\n', added: 'file: new\r\n' });
  t.regex(diff.warnings.join(), /sent with LF.*: "file"\.$/);
});

test('a filter applies as in a commit, but LFS files are sent whole', async (t) => {
  const { git, slave, write, readOnly, tryOut } = start(t, { '.gitattributes': 'file filter=up\n*.big filter=lfs\n' });
  git('config', 'filter.up.clean', 'tr a-z A-Z');
  git('config', 'filter.lfs.clean', 'tee -a .git/stored | cksum');
  write({ file: 'secret\n', 'a.big': 'staged' });
  git('add', 'a.big');
  write({ 'b.big': 'untracked' });
  const diff = await readOnly({ untracked: true });
  await tryOut(diff);
  t.deepEqual(['file', 'a.big', 'b.big'].map(slave.read), ['SECRET\n', 'staged', 'untracked']);
  t.regex(diff.warnings.join(), /git filter.*: "file"\.$/);
});

test('core.fileMode=false hides modes only on a disk that has none', async (t) => {
  const { project, git, path, read, roundTrip } = start(t);
  git('config', 'core.fileMode', 'false');
  chmodSync(path('file'), 0o755);
  t.regex((await roundTrip()).warnings.join(), /the mode that they have on disk.*"file"/);
  chmodSync(path('.git/HEAD'), 0o755);
  t.is((await read()).patch.body.length, 0);
  for (const name of ['file', '.git/HEAD']) chmodSync(path(name), 0o644);
  git('update-index', '--chmod=+x', 'file');
  project.commit();
  const diff = await read();
  t.is(diff.patch.body.length, 0);
  t.regex(diff.warnings.join(), /stay executable.*"file"/);
});

test('a submodule can move or go, and what cannot be carried is named', async (t) => {
  const { project, git, slave, write, path, readOnly, roundTrip } = start(t);
  const library = createRepository(join(slave.root, 'library'));
  library.commit({ code: 'one' });
  git('-c', 'protocol.file.allow=always', 'submodule', 'add', library.path, 'lib');
  git('config', 'submodule.lib.ignore', 'all');
  project.commit();
  library.commit({ code: 'two' });
  git('-C', 'lib', 'pull');
  const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'protocol.file.allow', GIT_CONFIG_VALUE_0: 'always' };
  t.regex((await roundTrip({}, { submodules: true, env })).warnings.join(), /^These submodules are at another.*"lib"/);

  write({ 'lib/code': 'edited' });
  createRepository(path('nested'));
  const { warnings } = await readOnly({ untracked: true });
  t.regex(warnings.join('\n'), /cannot carry repositories.*"nested\/"\.\n.*inside a submodule.*"lib"/);

  rmSync(path('nested'), { recursive: true });
  git('rm', '--force', 'lib');
  await roundTrip({}, { submodules: true, env });
});

test('a change to a 20 MB binary file is sent once', async (t) => {
  const { write, read, tryOut, built, edited } = start(t, { large: randomBytes(1e6) });
  write({ large: randomBytes(20e6) });
  const diff = await read();
  t.true(diff.patch.body.length < 26e6);
  await tryOut(diff);
  t.deepEqual(built(), edited());
});
