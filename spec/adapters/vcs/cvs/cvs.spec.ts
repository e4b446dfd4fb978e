import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { UserError } from '../../../../adapters/platform/system/user-error.js';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { needs } from '../../../support/needs.js';
import { snapshotOf, writeFiles } from '../../../support/trees.js';
import { cvsDriver } from '../drivers/cvs.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { createEnds, specifySystem } from '../suite.js';

specifySystem(cvsDriver);

const test = needs('git', ...cvsDriver.programs);

function start(t: ExecutionContext) {
  const ends = createEnds(t, cvsDriver);
  addFiles(ends.project, { file: 'one\n', 'sub/other': 'other\n' });
  return { ...ends, ...ends.project, first: ends.project.commit() };
}

test('cvs: a tree with a sticky date, keywords and a link arrives as it is, through a server', async (t) => {
  const { project, cvs, tree, repository, read, tryOut, built, edited } = start(t);
  writeFiles(tree, { keywords: '$Id$ $Header$\n' });
  cvs('add', 'keywords');
  const old = project.commit();
  changeFiles(project, { keywords: '$Id$ $Header$\nlater\n' });
  addFiles(project, { later: 'later\n' });
  project.remove('sub/other');
  project.commit();
  cvs('update', '-D', old);
  symlinkSync('file', join(tree, 'link'));
  writeFiles(tree, { 'CVS/Root': `:fork:${repository}\n` });
  const before = snapshotOf(tree, []);
  await tryOut(await read({ untracked: true }), { repourl: `:fork:${repository}` });
  t.deepEqual(built(), edited());
  t.deepEqual(snapshotOf(tree, []), before);
});

test('cvs: a sticky branch or tag is found, and a tag may be the branch of a step', async (t) => {
  const { project, slave, cvs, tree, build, read, tryOut, built, edited } = start(t);
  writeFiles(tree, { keywords: '$Name$\n' });
  cvs('add', 'keywords');
  project.commit();
  await build();
  cvs('tag', 'release');
  project.branch('topic');
  addFiles(project, { added: 'on the branch\n' });
  project.commit();
  const onBranch = await read();
  t.is(onBranch.branch, 'topic');
  await tryOut(onBranch);
  t.deepEqual(built(), edited());
  cvs('update', '-r', 'release');
  t.is(await build({ branch: 'release' }), 'release');
  t.deepEqual([slave.read('keywords'), slave.existing('added')], ['$Name: release $\n', []]);
  changeFiles(project, { file: 'tried\n' });
  t.is(await tryOut(await read()), 'release');
  t.deepEqual(built(), edited());
});

test('cvs: the top is the module or a marked directory, and other modules and ignored files stay out', async (t) => {
  const { cvs, tree, read } = start(t);
  const cwd = join(tree, 'sub');
  cvs('checkout', '-d', 'library', 'project/sub');
  writeFiles(tree, {
    'library/other': 'changed\n',
    'sub/.cvsignore': '*.log .cvsignore',
    'sub/a.log': '',
    'a.log': '',
  });
  const whole = await read({ cwd });
  t.like(whole, { top: tree, untracked: ['a.log'], patch: { body: Buffer.alloc(0) } });
  t.deepEqual(whole.warnings, ['library belongs to another module, so its changes are not sent.']);
  t.like(await read({ cwd, topfile: 'other' }), { top: cwd, untracked: [], patch: { body: Buffer.alloc(0) } });
});

test('cvs: a failure is in its own words', async (t) => {
  const { slave, repository, read } = start(t);
  await t.throwsAsync(read({ branch: 'absent' }), { instanceOf: UserError, message: /^cvs failed: .*no such tag/ });
  await t.throwsAsync(read({ cwd: slave.root }), { instanceOf: UserError, message: /not a cvs working copy/ });
  rmSync(repository, { recursive: true });
  await t.throwsAsync(read(), { instanceOf: UserError, message: /^cvs failed: .*No such file/ });
});

test('cvs: a slave keeps its copy when it refuses a revision, and mends it in place', async (t) => {
  const { project, slave, first, build, built, edited } = start(t);
  const home = join(slave.root, 'home');
  writeFiles(home, { '.cvsrc': 'checkout -l\ncvs -n\n' });
  slave.inherited.HOME = home;
  await build({}, { revision: new Date(first).toUTCString() });
  slave.write({ product: '' });
  for (const stamp of [
    { revision: '--help' },
    { revision: '99 red balloons' },
    { revision: 'absent' },
    { branch: '-l' },
  ]) {
    await t.throwsAsync(build({}, stamp), { instanceOf: SourceUnavailable });
  }
  chmodSync(slave.path('file'), 0o755);
  slave.remove('sub/CVS');
  await build();
  t.deepEqual([built(), slave.notes], [{ ...edited(), product: 'file: ' }, []]);

  slave.write({ added: 'in the way\n' });
  addFiles(project, { added: 'added\n' });
  project.commit();
  await build();
  t.is(slave.read('added'), 'added\n');
  await t.throwsAsync(build({}, { revision: '1999-01-01' }), { instanceOf: SourceUnavailable, message: /no files/ });
});
