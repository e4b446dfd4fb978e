import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { pathIn } from '../../../../adapters/vcs/patches/quoting.js';
import { needs } from '../../../support/needs.js';
import { snapshotOf, writeFiles } from '../../../support/trees.js';
import { bzrDriver } from '../drivers/bzr.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { useHome } from '../drivers/programs.js';
import { createEnds, specifySystem } from '../suite.js';

useHome({ '.config/breezy/breezy.conf': '[ALIASES]\nls = ls --kind=directory\nadd = add -q\nrevert = revert -r0\n' });
process.env.LC_ALL = 'C';
specifySystem(bzrDriver);

const test = needs('git', 'brz');

function start(t: ExecutionContext) {
  const ends = createEnds(t, bzrDriver);
  addFiles(ends.project, { file: 'one\n', '.bzrignore': '*.o\n' });
  return { ...ends, first: ends.project.commit() };
}

test('a revision is a number or an id, and a branch stays below repourl', async (t) => {
  const { slave, project, first, build } = start(t);
  changeFiles(project, { file: 'two\n' });
  project.commit();
  t.is(await build({}, { revision: '1' }), first);
  const refusals = [
    [{ revision: '9' }, /has no revision 9$/],
    [{ revision: `branch:${project.tree}` }, /has no revision branch:/],
    [{ revision: '1..2' }, /not a valid bzr revision/],
    [{ branch: '../developer' }, /below repourl/],
  ] as const;
  for (const [stamp, message] of refusals) {
    await t.throwsAsync(build({}, stamp), { instanceOf: SourceUnavailable, message });
    t.is(slave.read('file'), 'one\n');
  }
  await t.throwsAsync(build({}, { branch: '--help' }), { instanceOf: SourceUnavailable, message: /could not get/ });
});

test('a checkout is based on the branch that it is bound to, and may change .bzrignore', async (t) => {
  const { slave, project, first, read, tryOut, built } = start(t);
  const cwd = join(slave.root, 'bound');
  project.bzr('checkout', join(project.step.repourl, 'trunk'), cwd);
  writeFiles(cwd, { '.bzrignore': '*.a\n' });
  project.bzrIn(cwd)('commit', '--local', '--message=Ignore archives');
  t.is(await tryOut(await read({ cwd })), first);
  t.deepEqual(built(), snapshotOf(cwd));
});

test('what cannot be done is a warning, or an error in the words of bzr', async (t) => {
  const { slave, project, first, read } = start(t);
  writeFileSync(pathIn(project.tree, 'caf\xe9'), '');
  writeFiles(project.tree, { 'new/"é" x': '' });
  renameSync(project.step.repourl, join(slave.root, 'away'));
  const { revision, untracked, warnings } = await read();
  t.deepEqual([revision, untracked], [first, ['new/"é" x']]);
  t.regex(warnings.join('\n'), /^Upstream could not be asked.*Not a branch.*\nThe untracked caf\? cannot be sent/);
  await t.throwsAsync(read({ cwd: slave.root }), { message: /^brz failed: .*Not a branch/ });
});
