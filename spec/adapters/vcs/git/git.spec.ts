import { once } from 'node:events';
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import test, { type ExecutionContext } from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { createRepository } from '../../../support/git.js';
import { commitAt, createSite } from '../fixture.js';

type Site = ReturnType<typeof createSite>;

test("without a branch, the repository's HEAD is followed", async (t) => {
  const site = createSite(t);
  await site.build();
  site.origin.git('branch', '--move', 'trunk');
  const second = site.origin.commit({ file: 'two' });
  t.is(await site.build(), second);
  t.is(await site.build(), second);
  t.deepEqual(site.notes, []);
});

test('tags, full refs and odd names serve as branches', async (t) => {
  const site = createSite(t);
  site.origin.git('tag', '--annotate', '--message=One', 'v1');
  t.is(await site.build({}, { branch: 'v1' }), site.first);
  const refs = {
    'refs/pull/1/head': 'refs/pull/1/head',
    'pull/2/head': 'refs/pull/2/head',
    'refs/heads/full': 'refs/heads/full',
    '+größe;$x': 'refs/heads/+größe;$x',
    file: 'refs/heads/file',
    v1: 'refs/heads/v1',
  };
  for (const [branch, ref] of Object.entries(refs)) {
    const commit = commitAt(site, ref);
    t.is(await site.build({}, { branch }), commit);
    t.is(site.read('file'), ref);
  }
  t.deepEqual(site.notes, []);
});

test('moved tags and replaced branches are followed', async (t) => {
  const site = createSite(t);
  site.origin.git('tag', 'nightly');
  site.origin.git('branch', 'topic');
  await site.build({}, { branch: 'topic' });
  site.origin.git('branch', '--delete', 'topic');
  const [tagged, nested] = [commitAt(site, 'refs/tags/nightly'), commitAt(site, 'refs/heads/topic/two')];
  t.is(await site.build({}, { branch: 'topic/two' }), nested);
  t.is(await site.build({}, { revision: 'nightly' }), tagged);
  await t.throwsAsync(site.build({}, { branch: 'topic' }), { instanceOf: SourceUnavailable });
  t.deepEqual(site.notes, []);
});

test('a revision may be abbreviated, and on any branch', async (t) => {
  const site = createSite(t);
  await site.build();
  const [other, pulled] = [commitAt(site, 'refs/heads/other'), commitAt(site, 'refs/pull/1/head')];
  t.is(await site.build({}, { branch: 'main', revision: other.slice(0, 8) }), other);
  t.is(await site.build({}, { branch: 'refs/pull/1/head', revision: pulled.slice(0, 8) }), pulled);
  t.is(await site.build({}, { branch: 'deleted', revision: site.first.toUpperCase() }), site.first);
});

test('after a force push, the new tip and the dropped commit can both be built', async (t) => {
  const site = createSite(t);
  site.origin.commit({ file: 'seen' });
  await site.build({ branch: 'main' });
  const dropped = site.origin.commit({ file: 'dropped' });
  site.origin.git('reset', '--hard', site.first);
  const rewritten = site.origin.commit({ file: 'rewritten' });
  t.is(await site.build({ branch: 'main' }), rewritten);
  t.is(await site.build({ branch: 'main' }, { revision: dropped }), dropped);
  t.is(site.read('file'), 'dropped');
});

test('a branch or revision is never an option, a refspec or an expression', async (t) => {
  const site = createSite(t);
  await site.build();
  for (const name of ['--all', 'main:refs/heads/x', 'refs/heads/*', '^main', 'main~1', '@{-1}', 'a b', 'a\nmain']) {
    for (const stamp of [{ branch: name }, { revision: name }]) {
      await t.throwsAsync(site.build({}, stamp), { instanceOf: SourceUnavailable, message: /is not a valid git/ });
      t.deepEqual(site.commands, []);
    }
  }
});

test('locks left by a killed git cost no checkout', async (t) => {
  const site = createSite(t);
  await site.build();
  site.write({
    '.git/index.lock': '',
    '.git/HEAD.lock': '',
    '.git/refs/remotes/origin/main.lock': '',
    'yarn.lock': '',
  });
  const second = site.origin.commit({ file: 'two' });
  t.is(await site.build(), second);
  t.deepEqual(site.existing('yarn.lock'), ['yarn.lock']);
});

const DAMAGE: Record<string, (site: Site) => void> = {
  'lost objects': (site) => site.remove('.git/objects/pack'),
  'a garbled index': (site) => site.write({ '.git/index': 'garbage' }),
  'a garbled HEAD': (site) => site.write({ '.git/HEAD': '' }),
  'a garbled ref': (site) => site.write({ '.git/refs/remotes/origin/main': '' }),
  'a garbled configuration': (site) => site.write({ '.git/config': '[' }),
  'no .git': (site) => site.remove('.git'),
};

for (const [name, damage] of Object.entries(DAMAGE)) {
  test(`a working copy with ${name} is replaced, and an enclosing repository is left alone`, async (t) => {
    const site = createSite(t);
    const enclosing = createRepository(join(site.root, 'slave'));
    const own = enclosing.commit({ own: 'kept' });
    await site.build();
    damage(site);
    const second = site.origin.commit({ file: 'two' });
    t.is(await site.build({ mode: 'full' }), second);
    t.is(site.read('file'), 'two');
    t.is(enclosing.git('show-ref', '--head'), `${own} HEAD\n${own} refs/heads/main`);
    t.is(enclosing.git('status', '--porcelain', '--untracked-files=no'), '');
  });
}

test('variables inherited from a hook are ignored', async (t) => {
  const site = createSite(t);
  const elsewhere = join(site.root, 'elsewhere');
  for (const name of ['DIR', 'WORK_TREE', 'INDEX_FILE', 'OBJECT_DIRECTORY', 'COMMON_DIR', 'NAMESPACE']) {
    site.inherited[`GIT_${name}`] = elsewhere;
  }
  t.is(await site.build(), site.first);
  t.is(site.read('file'), 'one');
  t.false(existsSync(elsewhere));
});

test('a repository that wants a password fails without asking', async (t) => {
  const site = createSite(t);
  const server = createServer((_, response) => response.writeHead(401, { 'WWW-Authenticate': 'Basic' }).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  const askpass = join(site.root, 'askpass');
  writeFileSync(askpass, '#!/bin/sh\ntouch "$0.ran"\n', { mode: 0o755 });
  Object.assign(site.inherited, { GIT_ASKPASS: askpass, SSH_ASKPASS: askpass, no_proxy: '*', LC_ALL: 'C' });
  const repourl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/private.git`;
  await t.throwsAsync(site.build({ repourl }), { message: /terminal prompts disabled/ });
  t.false(existsSync(`${askpass}.ran`));
});

function createSiteWithLibrary(t: ExecutionContext) {
  const site = createSite(t);
  const library = createRepository(join(site.root, 'library'));
  library.commit({ code: 'one' });
  // Git takes submodules from the local disk only when told to.
  const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'protocol.file.allow', GIT_CONFIG_VALUE_0: 'always' };
  const addLibrary = () => {
    site.origin.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '../library', 'lib');
    site.origin.commit({});
  };
  const advanceLibrary = () => {
    site.origin.git('update-index', '--cacheinfo', `160000,${library.commit({ code: 'two' })},lib`);
    site.origin.commit({});
  };
  const build = (settings = {}) => site.build({ submodules: true, env, ...settings });
  return { ...site, library, addLibrary, advanceLibrary, build };
}

test('submodules are checked out when asked for, then updated, cleaned and exported', async (t) => {
  const site = createSiteWithLibrary(t);
  site.addLibrary();
  await site.build({ submodules: false });
  t.deepEqual(site.existing('lib/code'), []);
  await site.build();
  site.write({ 'lib/code': 'edited', 'lib/stray': '', 'lib/.git/index.lock': '' });
  site.advanceLibrary();
  await site.build({ mode: 'full' });
  t.false(site.commands.flat().includes('clone'));
  t.deepEqual([site.read('lib/code'), site.existing('lib/stray')], ['two', []]);
  await site.build({ mode: 'export' });
  t.deepEqual(site.existing('lib/code', 'lib/.git', '.git'), ['lib/code']);
});

test('an unreachable submodule leaves the working copy alone, and a broken one does not', async (t) => {
  const site = createSiteWithLibrary(t);
  site.addLibrary();
  await site.build();
  site.write({ 'built.o': '' });
  site.advanceLibrary();
  renameSync(site.library.path, `${site.library.path}.away`);
  await t.throwsAsync(site.build(), { instanceOf: SourceUnavailable });
  t.deepEqual(site.existing('built.o'), ['built.o']);
  renameSync(`${site.library.path}.away`, site.library.path);
  site.remove('lib/.git/objects');
  await site.build();
  t.is(site.read('lib/code'), 'two');
});

test('a submodule can take the place of files that a build left', async (t) => {
  const site = createSiteWithLibrary(t);
  await site.build();
  site.write({ 'lib/built.o': '' });
  site.addLibrary();
  await site.build();
  t.is(site.read('lib/code'), 'one');
});
