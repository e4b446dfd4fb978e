import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { ProgramFailed } from '../../../adapters/vcs/common/workspace.js';
import { readTree } from '../../../adapters/vcs/read-tree.js';
import type { TreeDiff, TreeRequest } from '../../../adapters/vcs/working-copy/tree.js';
import type { SourceStamp } from '../../../events/source.js';
import { needs } from '../../support/needs.js';
import { snapshotOf, writeFiles } from '../../support/trees.js';
import type { Driver, Project } from './drivers/driver.js';
import { addFiles, changeFiles, editInEveryWay } from './drivers/edits.js';
import { createSlave } from './fixture.js';

/** Both ends of one system: a project, and a slave that builds it. */
export function createEnds<P extends Project>(t: ExecutionContext, driver: Driver & { create(root: string): P }) {
  const slave = createSlave(t, 'buildloom-vcs-');
  const project: P = driver.create(slave.root) as P;
  const build = (settings: object = {}, stamp: Partial<SourceStamp> = {}) =>
    slave.run({ ...project.step, ...settings }, stamp);
  const read = (request: Partial<TreeRequest> = {}) =>
    readTree(driver.vc, { cwd: project.tree, untracked: false, ...project.request, ...request });
  const tryOut = ({ branch, revision, patch }: TreeDiff, settings: object = {}) =>
    slave.run({ ...project.step, ...settings }, { branch, revision }, patch);
  const built = () => snapshotOf(slave.workspace.directory);
  const edited = () => snapshotOf(project.tree);
  return { slave, project, build, read, tryOut, built, edited };
}

/** Declares the tests that every version control system must pass. */
export function specifySystem(driver: Driver) {
  const test = (title: string, body: (t: ExecutionContext) => Promise<void>) =>
    needs('git', ...driver.programs)(`${driver.vc}: ${title}`, body);
  const sameRevision = (t: ExecutionContext, got: string, expected: string) =>
    driver.inexactRevisions ? t.truthy(got) : t.is(got, expected);
  const ignoring = driver.features.includes('ignoring');

  function start(t: ExecutionContext) {
    const ends = createEnds(t, driver);
    addFiles(ends.project, { file: 'one\n', 'sub/other': 'other\n', ...driver.ignoreFiles });
    return { ...ends, first: ends.project.commit() };
  }

  test('checks out the latest or a given revision, and refuses an unknown one', async (t) => {
    const { project, first, build, built, edited } = start(t);
    const atFirst = edited();
    changeFiles(project, { file: 'second\n' });
    addFiles(project, { added: 'added\n' });
    project.remove('sub/other');
    const second = project.commit();
    const got = await build();
    sameRevision(t, got, second);
    t.deepEqual(built(), edited());
    sameRevision(t, await build({}, { revision: first }), first);
    t.deepEqual(built(), atFirst);
    await t.throwsAsync(build({}, { revision: driver.unknownRevision }), { instanceOf: ProgramFailed });
    await build({}, { revision: got });
    t.deepEqual(built(), edited());
  });

  if (driver.features.includes('branches')) {
    test('checks out a branch, tries a change to it, and returns to the default one', async (t) => {
      const { project, build, read, tryOut, built, edited } = start(t);
      const onDefault = edited();
      const branch = project.branch!('topic');
      changeFiles(project, { file: 'on the branch\n' });
      const tip = project.commit();
      sameRevision(t, await build({}, { branch }), tip);
      t.deepEqual(built(), edited());
      changeFiles(project, { 'sub/other': 'tried on the branch\n' });
      await tryOut(await read({ branch }));
      t.deepEqual(built(), edited());
      await build();
      t.deepEqual(built(), onDefault);
    });
  }

  test('each mode restores tracked files, and keeps what it should of a build', async (t) => {
    const { slave, build } = start(t);
    const { metadata } = driver;
    const ignored = ignoring ? ['built.o'] : [];
    const modes = [
      [{ mode: 'incremental' }, ['stray', ...ignored, metadata]],
      [{ mode: 'full', method: 'clean' }, [...ignored, metadata]],
      [{ mode: 'full', method: 'fresh' }, [metadata]],
      [{ mode: 'clobber' }, [metadata]],
      [{ mode: 'copy' }, [metadata]],
      [{ mode: 'export' }, []],
    ] as const;
    await build();
    const present = slave.existing('stray', ...ignored, metadata).length > 0;
    for (const [settings, keeps] of modes) {
      slave.remove('file');
      slave.remove('sub/other');
      slave.write({ file: 'spoilt by a build\n', stray: '', 'built.o': '' });
      await build(settings);
      const mode = JSON.stringify(settings);
      t.deepEqual([slave.read('file'), slave.read('sub/other')], ['one\n', 'other\n'], mode);
      // Perforce keeps nothing of its own in the tree.
      const expected = keeps.filter((name) => present || name !== metadata);
      t.deepEqual(slave.existing('stray', ...ignored, metadata), expected, mode);
    }
  });

  test('every kind of edit reaches the slave, and is gone by the next build', async (t) => {
    const { slave, project, build, read, tryOut, built, edited } = createEnds(t, driver);
    const base = editInEveryWay(driver, project);
    const before = edited();
    await build();
    const unpatched = built();
    slave.write({ leftover: '', empty: 'in the way\n' });

    const diff = await read({ cwd: join(project.tree, 'sub', 'deep') });
    t.deepEqual(edited(), before);
    t.like(diff, { top: project.tree, untracked: [] });
    sameRevision(t, await tryOut(diff), base);
    t.deepEqual(built(), before);
    await build();
    t.deepEqual(built(), { ...unpatched, leftover: 'file: ', empty: 'file: in the way\n' });
  });

  test('is detected, and untracked files are named, and sent when asked for', async (t) => {
    const { slave, project, read, tryOut, built, edited } = start(t);
    writeFiles(project.tree, { loose: 'loose\n', 'new/dir/loose': 'too\n', ...(ignoring && { 'built.o': '' }) });
    writeFiles(project.tree, { '.buildbot/options': "try_password = 'pw'\n", '.buildbot-top': '' });
    const named = await readTree(undefined, { cwd: join(project.tree, 'sub'), untracked: false, ...project.request });
    t.is(named.vc, driver.vc);
    t.deepEqual([...named.untracked].sort(), ['loose', 'new/dir/loose']);
    t.is(named.patch.body.toString(), '');
    await tryOut(await read({ untracked: true }), { mode: 'export' });
    for (const name of ['.buildbot', '.buildbot-top']) rmSync(join(project.tree, name), { recursive: true });
    const { 'built.o': _, ...sent } = edited();
    t.deepEqual(built(), sent);
    t.deepEqual(slave.existing(driver.metadata), []);
  });

  test('a tree that is behind the repository is built as it is', async (t) => {
    const { project, read, tryOut, built, edited } = start(t);
    changeFiles(project, { file: 'tried\n' });
    const [diff, tried] = [await read(), edited()];
    changeFiles(project, { file: 'committed later\n', 'sub/other': 'this too\n' });
    project.commit();
    await tryOut(diff);
    t.deepEqual(built(), tried);
  });

  if (driver.features.includes('unpushed commits')) {
    test('commits that are not pushed join the patch', async (t) => {
      const { project, first, read, tryOut, built, edited } = start(t);
      addFiles(project, { committed: 'locally\n' });
      project.remove('sub/other');
      project.commitLocally!();
      changeFiles(project, { file: 'not committed\n' });
      sameRevision(t, await tryOut(await read()), first);
      t.deepEqual(built(), edited());
    });
  }
}
