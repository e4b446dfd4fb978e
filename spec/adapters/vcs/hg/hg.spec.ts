import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { pathIn } from '../../../../adapters/vcs/patches/quoting.js';
import { needs } from '../../../support/needs.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { hgDriver } from '../drivers/hg.js';
import { useHome } from '../drivers/programs.js';
import { createEnds, specifySystem } from '../suite.js';

useHome({
  '.hgrc': [
    ...['[ui]', 'verbose = yes', 'relative-paths = yes', 'color = always'],
    ...['[alias]', 'status = status --all', 'root = !echo /', '[defaults]', 'log = --limit=0', 'update = --check'],
    ...['[commands]', 'status.terse = u', '[revsetalias]', 'outgoing($1) = all()'],
  ].join('\n'),
});
specifySystem(hgDriver);

const test = needs('git', 'hg');

function start(t: ExecutionContext) {
  const ends = createEnds(t, hgDriver);
  addFiles(ends.project, { file: 'one\n', other: 'other\n' });
  return { ...ends, first: ends.project.commit() };
}

test('a branch or a revision is a name, and never a revset or an option', async (t) => {
  const { project, build } = start(t);
  const branch = project.branch('--config=é "a" or all()');
  changeFiles(project, { file: 'two\n' });
  const tip = project.commit();
  t.is(await build({}, { branch }), tip);
  t.is(await build({}, { revision: tip.slice(0, 12) }), tip);
  const unavailable = (message: string | RegExp) => ({ instanceOf: SourceUnavailable, message });
  await t.throwsAsync(build({}, { revision: 'max(all())' }), unavailable('the repository has no revision max(all())'));
  await t.throwsAsync(build({}, { branch: 're:.*' }), unavailable('the repository has no branch re:.*'));
  await t.throwsAsync(build({}, { revision: '0' }), unavailable(/differs from clone to clone/));
});

test('a changeset that a build made is not taken for the head', async (t) => {
  const { slave, project, first, build } = start(t);
  await build();
  slave.write({ file: 'committed by a build\n' });
  project.hgIn(slave.workspace.directory)('commit', '--message=Release');
  t.is(await build(), first);
  t.is(slave.read('file'), 'one\n');
});

test('secret changesets, forgotten files and names that are not UTF-8 reach the slave as they should', async (t) => {
  const { project, first, read, tryOut, built, edited } = start(t);
  writeFileSync(pathIn(project.tree, 'caf\xe9'), 'latin1\n');
  project.hg('add', '--quiet');
  project.commitLocally('--secret');
  project.hg('forget', 'other');
  const diff = await read();
  t.like(diff, { revision: first, untracked: ['other'], warnings: [] });
  await tryOut(diff);
  const { other: _, ...tracked } = edited();
  t.deepEqual(built(), tracked);
  await tryOut(await read({ untracked: true }));
  t.deepEqual(built(), edited());
});

test('with upstream out of reach, the slave keeps its copy and the base is the last public changeset', async (t) => {
  const { slave, project, first, build, read } = start(t);
  await build();
  changeFiles(project, { file: 'two\n' });
  project.commitLocally();
  renameSync(project.step.repourl, join(slave.root, 'away'));
  await t.throwsAsync(build(), { instanceOf: SourceUnavailable, message: /could not pull/ });
  t.is(slave.read('file'), 'one\n');
  const { revision, warnings } = await read();
  t.is(revision, first);
  t.regex(warnings.join(), /Upstream could not be asked.*not found/);

  rmSync(join(project.tree, '.hg', 'hgrc'));
  t.like(await read(), { revision: project.hg('log', '--rev=.', '--template={node}'), warnings: [] });
  await t.throwsAsync(read({ cwd: slave.root }), { message: /^hg failed: abort: no repository found/ });
});

test('a project with no changeset is sent whole', async (t) => {
  const { project, read, tryOut, built, edited } = createEnds(t, hgDriver);
  addFiles(project, { file: 'one\n', gone: '' });
  rmSync(join(project.tree, 'gone'));
  await tryOut(await read());
  t.deepEqual(built(), edited());
});
