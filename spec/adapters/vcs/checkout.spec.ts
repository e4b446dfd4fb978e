import { chmodSync, readlinkSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { SourceUnavailable } from '../../../adapters/vcs/checkout/version-control.js';
import { ProgramFailed } from '../../../adapters/vcs/common/workspace.js';
import { createRepository } from '../../support/git.js';
import { createSite } from './fixture.js';

const MODES = [
  [{ mode: 'incremental' }, ['stray', 'built.o', '.git']],
  [{ mode: 'update' }, ['stray', 'built.o', '.git']],
  [{ mode: 'full', method: 'clean' }, ['built.o', '.git']],
  [{ mode: 'full', method: 'fresh' }, ['.git']],
  [{ mode: 'full' }, ['.git']],
  [{ mode: 'full', method: 'copy' }, ['.git']],
  [{ mode: 'copy' }, ['.git']],
  [{ mode: 'full', method: 'clobber' }, ['.git']],
  [{ mode: 'clobber' }, ['.git']],
  [{ mode: 'export' }, []],
] as const;

for (const [settings, keeps] of MODES) {
  test(`${Object.values(settings).join(' ')} keeps ${keeps.join(', ') || 'nothing'} of a build`, async (t) => {
    const site = createSite(t);
    t.is(await site.build(settings), site.first);
    site.write({ file: 'edited', stray: '', 'built.o': '' });
    const second = site.origin.commit({ added: 'two' });
    t.is(await site.build(settings), second);
    t.deepEqual([site.read('file'), site.read('added')], ['one', 'two']);
    t.deepEqual(site.existing('stray', 'built.o', '.git'), [...keeps]);
    t.false(site.commands.flat().includes('clone'));
  });
}

test('a copy keeps links and modes', async (t) => {
  const site = createSite(t);
  symlinkSync('file', join(site.origin.path, 'link'));
  chmodSync(join(site.origin.path, 'file'), 0o755);
  site.origin.git('add', '.');
  site.origin.commit({});
  await site.build({ mode: 'copy' });
  t.is(readlinkSync(site.path('link')), 'file');
  t.truthy(statSync(site.path('file')).mode & 0o100);
});

test('a wipe removes directories that cannot be written to', async (t) => {
  const site = createSite(t);
  site.write({ 'cache/module': '' });
  chmodSync(site.path('cache'), 0o500);
  await site.build({ mode: 'clobber' });
  t.deepEqual(site.existing('cache', 'file'), ['file']);
});

test("the stamp's branch comes before the step's, unless the latest is always used", async (t) => {
  const site = createSite(t);
  site.origin.git('checkout', '-b', 'stable');
  const stable = site.origin.commit({ file: 'stable' });
  t.is(await site.build({ branch: 'stable' }, { branch: 'main' }), site.first);
  t.is(await site.build({ branch: 'main' }, { branch: '', revision: '' }), site.first);
  t.is(await site.build({ branch: 'stable', alwaysUseLatest: true }, { branch: 'main', revision: site.first }), stable);
});

test('changed settings lead to a fresh checkout', async (t) => {
  const site = createSite(t);
  await site.build();
  site.write({ stray: '' });
  const other = createRepository(join(site.root, 'other'));
  const commit = other.commit({ other: '' });
  t.is(await site.build({ repourl: other.path }), commit);
  t.deepEqual(site.existing('stray', 'file', 'other'), ['other']);
  t.regex(site.notes.join(), /settings have changed/);
});

test('an update can follow an export', async (t) => {
  const site = createSite(t);
  for (const mode of ['update', 'export', 'update']) t.is(await site.build({ mode }), site.first);
  t.deepEqual(site.existing('.git'), ['.git']);
});

test('an unreachable repository, an unknown revision or an unknown branch leave the working copy alone', async (t) => {
  const site = createSite(t);
  await site.build();
  site.write({ 'built.o': '' });
  const refused = (message: RegExp) => ({ instanceOf: SourceUnavailable, message });
  await t.throwsAsync(site.build({}, { revision: 'a'.repeat(40) }), refused(/no revision a{40}/));
  await t.throwsAsync(site.build({}, { revision: 'abcdef1' }), refused(/no revision abcdef1/));
  await t.throwsAsync(site.build({}, { branch: 'nope' }), refused(/no branch or tag nope/));
  await t.throwsAsync(site.build({}, { branch: 'refs/heads/nope' }), refused(/no branch or tag refs.heads.nope/));
  renameSync(site.origin.path, `${site.origin.path}.away`);
  await t.throwsAsync(site.build(), refused(/could not fetch/));
  t.deepEqual(site.existing('built.o', 'file'), ['built.o', 'file']);
});

test('a failed first checkout does not spoil the next', async (t) => {
  const site = createSite(t);
  renameSync(site.origin.path, `${site.origin.path}.away`);
  await t.throwsAsync(site.build(), { instanceOf: ProgramFailed });
  renameSync(`${site.origin.path}.away`, site.origin.path);
  t.is(await site.build(), site.first);
});

test('a cancellation is not taken for a broken working copy', async (t) => {
  const site = createSite(t);
  await site.build();
  const cancelled = new Error('cancelled');
  const run = (argv: readonly string[]) => (argv[0] === 'git' ? Promise.reject(cancelled) : site.workspace.run(argv));
  await t.throwsAsync(site.build({}, {}, { ...site.workspace, run }), { is: cancelled });
  t.is(site.read('file'), 'one');
});
