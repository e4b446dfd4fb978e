import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { needs } from '../../../support/needs.js';
import { snapshotOf, writeFiles } from '../../../support/trees.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { p4Driver } from '../drivers/p4.js';
import { createEnds, specifySystem } from '../suite.js';

specifySystem(p4Driver);

const test = needs('git');

function start(t: ExecutionContext) {
  const ends = createEnds(t, p4Driver);
  addFiles(ends.project, { file: 'one\n', 'sub/other': 'other\n', keywords: '$Id$\n', marked: '\uFEFFone\n' });
  return { ...ends, ...ends.project, first: ends.project.commit() };
}

test('p4: a tree of mixed revisions, with changes that were never opened, arrives as it is', async (t) => {
  const { project, p4, tree, first, read, tryOut, built, edited } = start(t);
  changeFiles(project, { keywords: '$Id$\nlater\n' });
  addFiles(project, { later: 'later\n', large: 'x'.repeat(10_000) });
  project.remove('sub/other');
  const latest = project.commit();
  p4('sync', `...@${first}`, 'large');
  writeFiles(tree, { marked: '\uFEFFtwo\n', large: 'x'.repeat(9000) });
  chmodSync(join(tree, 'file'), 0o755);
  const known = p4('fstat');
  t.is(await tryOut(await read()), latest);
  t.deepEqual(built(), edited());
  t.is(p4('fstat'), known);
});

test('p4: the branch names the top of the tree', async (t) => {
  const { project, tree, read, tryOut, built } = start(t);
  changeFiles(project, { 'sub/other': 'tried\n', file: 'outside\n' });
  await tryOut(await read({ branch: 'main/sub' }));
  t.deepEqual(built(), snapshotOf(join(tree, 'sub')));
  await tryOut(await read({ cwd: join(tree, 'sub'), branch: 'sub' }), { p4base: '//depot/main/' });
  t.deepEqual(built(), snapshotOf(join(tree, 'sub')));
  await t.throwsAsync(read({ branch: 'other' }), { instanceOf: UserError, message: /does not map \/\/depot\/other/ });
});

test('p4: what cannot be had is refused at both ends, and the slave keeps its copy', async (t) => {
  const { slave, step, first, build, read } = start(t);
  t.is(await build({}, { revision: `@${first}` }), first);
  for (const stamp of [{ revision: '-f' }, { revision: '0' }, { branch: 'a\n\t//b' }, { branch: '...' }]) {
    await t.throwsAsync(build({}, stamp), { instanceOf: SourceUnavailable });
  }
  await t.throwsAsync(build({ mode: 'copy' }, { branch: '*' }), { message: 'the server has no //depot/%2A/...' });
  rmSync(step.repourl);
  await t.throwsAsync(build(), { instanceOf: SourceUnavailable });
  t.is(slave.read('file'), 'one\n');
  await t.throwsAsync(read(), { instanceOf: UserError, message: /Connect to server failed/ });
});
