import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { needs } from '../../../support/needs.js';
import { addFiles, changeFiles } from '../drivers/edits.js';
import { mtnDriver } from '../drivers/mtn.js';
import { createEnds, specifySystem } from '../suite.js';

specifySystem(mtnDriver);

const test = needs('git');
const unavailable = (message: RegExp) => ({ instanceOf: SourceUnavailable, message });

function start(t: ExecutionContext) {
  const ends = createEnds(t, mtnDriver);
  addFiles(ends.project, { file: 'one\n' });
  return { ...ends, first: ends.project.commit() };
}

test('a branch is no pattern, a revision no selector, and two heads are refused', async (t) => {
  const { project, first, build } = start(t);
  t.is(await build({}, { revision: first.slice(0, 8) }), first);
  await t.throwsAsync(build({}, { branch: 'org.*' }), unavailable(/not a valid mtn branch/));
  await t.throwsAsync(build({}, { branch: 'org.other' }), unavailable(/has no branch org.other/));
  await t.throwsAsync(build({}, { revision: 'h:' }), unavailable(/not a valid mtn revision/));
  for (const file of ['left\n', 'right\n']) {
    project.mtn('update', `--revision=${first}`, `--branch=${project.step.branch}`);
    changeFiles(project, { file });
    project.commit();
  }
  await t.throwsAsync(build(), unavailable(/several heads/));
});

test('an ancestor from another branch can be built, and a revision that is not pushed is refused', async (t) => {
  const { project, first, build, read, tryOut } = start(t);
  const branch = project.branch('topic');
  changeFiles(project, { file: 'two\n' });
  project.commit();
  t.is(await build({}, { branch, revision: first }), first);
  changeFiles(project, { file: 'three\n' });
  project.mtn('commit', '--message=Not pushed');
  await t.throwsAsync(tryOut(await read()), unavailable(/^the branch org.example.hello.topic has no revision/));
});

test('a changed mode is undone, and a damaged database is made again', async (t) => {
  const { slave, first, build, built, edited } = start(t);
  await build();
  chmodSync(slave.path('file'), 0o755);
  await build();
  t.deepEqual(built(), edited());
  writeFileSync(join(slave.workspace.store, 'monotone', 'pulled.mtn'), 'damaged');
  t.is(await build(), first);
});

test('a failure inside automate stdio reaches the developer', async (t) => {
  const { slave, read } = start(t);
  writeFileSync(join(slave.root, 'developer.mtn'), 'damaged');
  await t.throwsAsync(read(), { message: /^mtn failed: misuse: database .* is damaged$/ });
  await t.throwsAsync(read({ cwd: slave.root }), { message: /^found no _MTN/ });
});

test('a tracked file in an ignored directory is kept and tried, whatever the locale', async (t) => {
  const { slave, project, build, read, tryOut, built, edited } = start(t);
  slave.inherited.LC_ALL = 'C';
  addFiles(project, { 'gen.o/kept': 'kept\n', 'gen.o/größe': 'one\n' });
  project.commit();
  for (const method of ['fresh', 'fresh', 'clean']) {
    await build({ mode: 'full', method });
    t.deepEqual(built(), edited());
  }
  changeFiles(project, { 'gen.o/größe': 'two\n' });
  await tryOut(await read());
  t.deepEqual(built(), edited());
});
