import { chmodSync, renameSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { pathIn } from '../../../../adapters/vcs/patches/quoting.js';
import { needs } from '../../../support/needs.js';
import { writeFiles } from '../../../support/trees.js';
import { darcsDriver } from '../drivers/darcs.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { useHome } from '../drivers/programs.js';
import { createEnds, specifySystem } from '../suite.js';

useHome({
  '.darcs/defaults': 'obliterate disable\nlog last 1\nALL posthook echo hooked\n',
  '.darcs/boring': '\\.mine$\n',
});
specifySystem(darcsDriver);

const test = needs('git', 'darcs');

function start(t: ExecutionContext) {
  const ends = createEnds(t, darcsDriver);
  addFiles(ends.project, { file: 'one\n', script: '#!/bin/sh\n', 'sub/other': 'other\n' });
  return { ...ends, first: ends.project.commit() };
}

test('a revision is a context, however a form has treated it, or the hash of a patch', async (t) => {
  const { slave, project, first, build } = start(t);
  const hash = /hash='(\w+)'/.exec(project.darcs('log', '--xml-output'))![1];
  project.darcs('tag', '1.0');
  changeFiles(project, { file: 'two\n' });
  const second = project.commit();
  t.is(await build({}, { revision: first.trim().replaceAll('\n', '\r\n') }), first);
  t.is(await build({}, { revision: second }), second);
  t.is(await build({}, { revision: hash }), first);
  const refusals = [
    [{ revision: '--tag=1.0' }, /output of `darcs log --context`/],
    [{ revision: darcsDriver.unknownRevision }, /lacks patches/],
    [{ branch: '../developer' }, /below repourl/],
  ] as const;
  for (const [stamp, message] of refusals) {
    await t.throwsAsync(build({}, stamp), { instanceOf: SourceUnavailable, message });
    t.is(slave.read('file'), 'one\n');
  }
});

test("modes, links and names that are not UTF-8 are carried, whatever the tree's defaults", async (t) => {
  const { project, read, tryOut, built, edited } = start(t);
  writeFileSync(pathIn(project.tree, 'caf\xe9'), 'latin1\n');
  project.darcs('add', '--recursive', '.');
  chmodSync(join(project.tree, 'script'), 0o755);
  symlinkSync('other', join(project.tree, 'sub', 'link'));
  const defaults = 'ALL verbose\nALL posthook echo a ./file\nshow files no-pending\nwhatsnew boring\n';
  writeFiles(project.tree, { '_darcs/prefs/defaults': defaults, 'notes.mine': '', 'two\nlines ': '' });
  const diff = await read({ untracked: true });
  t.deepEqual([...diff.untracked].sort(), ['sub/link', 'two\nlines ']);
  await tryOut(diff);
  const { 'notes.mine': _, ...sent } = edited();
  t.deepEqual(built(), sent);
});

test('an update undoes modes and links, and does not touch a file that is unchanged', async (t) => {
  const { slave, build, built, edited } = start(t);
  await build();
  utimesSync(slave.path('file'), 1000, 1000);
  chmodSync(slave.path('script'), 0o755);
  renameSync(slave.path('sub'), join(slave.root, 'elsewhere'));
  symlinkSync(join(slave.root, 'elsewhere'), slave.path('sub'));
  await build();
  t.deepEqual(built(), edited());
  t.is(statSync(slave.path('file')).mtimeMs, 1_000_000);
});

test('with upstream out of reach, the slave keeps its copy and the developer is warned', async (t) => {
  const { slave, project, first, build, read } = start(t);
  await build();
  renameSync(join(slave.root, 'origin'), join(slave.root, 'away'));
  await t.throwsAsync(build(), { instanceOf: SourceUnavailable, message: /could not get the repository/ });
  t.is(slave.read('file'), 'one\n');
  const { revision, warnings } = await read();
  t.is(revision, first);
  t.regex(warnings.join(), /Upstream could not be asked.*Not a repository/);
  writeFiles(project.tree, { '_darcs/format': 'from-the-future\n' });
  await t.throwsAsync(read(), { message: /^darcs failed: .*from-the-future/s });
});
