import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { SourceUnavailable } from '../../../../adapters/vcs/checkout/version-control.js';
import { ProgramFailed } from '../../../../adapters/vcs/common/workspace.js';
import { GIT_ENV } from '../../../support/git.js';
import { needs } from '../../../support/needs.js';
import { commitAt, createSite } from '../fixture.js';

const gitIn = (cwd: string, ...args: string[]) =>
  execFileSync('git', args, { cwd, env: GIT_ENV, encoding: 'utf8' }).trim();
const fetches = (site) => site.commands.filter((argv) => argv.includes('fetch') || argv.includes('clone')).length;
const storeOf = ({ workspace }) => join(workspace.repositories, readdirSync(workspace.repositories)[0]);

/** Another builder's workspace on the same slave. */
function builderOf(site, name: string, requestedAt = performance.now()) {
  return {
    ...site.workspace,
    directory: join(site.root, name, 'build'),
    store: join(site.root, name, 'store'),
    requestedAt,
  };
}

test('a commit that has been tagged since it was built is described by its tag, and a branch is checked out', async (t) => {
  const site = createSite(t);
  await site.build({}, { branch: 'main' });
  const revision = site.origin.commit({ file: 'two' });
  await site.build({}, { branch: 'main', revision });
  t.is(gitIn(site.path('.'), 'status', '--short', '--branch'), '## main...origin/main');
  site.origin.git('tag', '--annotate', '--message=Two', 'v2.0');
  await site.build({}, { branch: 'refs/tags/v2.0', revision });
  t.deepEqual([gitIn(site.path('.'), 'describe'), gitIn(site.path('.'), 'branch', '--show-current')], ['v2.0', '']);
  t.is(gitIn(site.path('.'), 'rev-parse', 'main'), revision);
});

test('ten builders share one copy of the history and one fetch, and each is whole without the store', async (t) => {
  const site = createSite(t);
  await site.build();
  const revision = site.origin.commit({ file: 'two' });
  const builders = Array.from({ length: 10 }, (_, i) => builderOf(site, `builder-${i}`));
  await Promise.all(builders.map((workspace) => site.build({}, { branch: 'main', revision }, workspace)));
  t.is(fetches(site), 1);
  const packs = join(storeOf(site), 'objects', 'pack');
  t.deepEqual(
    readdirSync(packs)
      .filter((name) => name.endsWith('.pack'))
      .map((name) => statSync(join(packs, name)).nlink)
      .sort(),
    [11, 12],
  );
  rmSync(site.workspace.repositories, { recursive: true });
  t.is(gitIn(builders[9].directory, 'fsck'), '');
});

test('the store joins its packs when they are many, and an unused store is removed in time', async (t) => {
  const site = createSite(t);
  const idle = builderOf(site, 'idle');
  for (let i = 0; i < 32; i++) {
    const revision = site.origin.commit({ file: `${i}` });
    await site.build(
      {},
      { branch: 'main', revision },
      i === 9 ? { ...idle, requestedAt: performance.now() } : site.workspace,
    );
  }
  t.is(readdirSync(join(storeOf(site), 'objects', 'pack')).filter((name) => name.endsWith('.pack')).length, 3);
  t.is(gitIn(idle.directory, 'log', '--oneline', '--stat', '--format=%s').split('Change files').length, 12);

  const old = storeOf(site);
  utimesSync(old, 0, 0);
  await site.build({ repourl: `file://${site.origin.path}` });
  t.is(readdirSync(site.workspace.repositories).length, 1);
  t.not(storeOf(site), old);
});

test("a fork's commit never gets into the store, nor does its build get links to the store's files", async (t) => {
  const site = createSite(t);
  const revision = commitAt(site, 'refs/pull/1/head', 'forked');
  for (const settings of [{}, { shallow: true }]) {
    await site.build(settings, { branch: 'refs/pull/1/head', revision, untrusted: true });
    t.is(site.read('file'), 'forked');
    for (const name of readdirSync(site.path('.git/objects/pack'))) {
      t.is(statSync(site.path(`.git/objects/pack/${name}`)).nlink, 1);
    }
    await site.build(settings);
    t.notRegex(gitIn(site.path('.'), 'cat-file', '--batch-all-objects', '--batch-check'), new RegExp(revision));
  }
});

test('a shallow checkout has just that many commits, also of an older revision', async (t) => {
  const site = createSite(t);
  const commits = [2, 3, 4, 5].map((n) => site.origin.commit({ file: `${n}` }));
  const history = () => gitIn(site.path('.'), 'rev-list', 'HEAD').split('\n');
  await site.build({ shallow: true });
  t.deepEqual([history(), gitIn(site.path('.'), 'branch', '--show-current')], [[commits[3]], 'main']);
  await site.build({ shallow: 2 }, { branch: 'main', revision: commits[1] });
  t.deepEqual(history(), [commits[1], commits[0]]);
  site.origin.git('tag', '--annotate', '--message=One', 'v1', commits[2]);
  await site.build({ shallow: 2 }, { branch: 'v1' });
  t.deepEqual([history(), gitIn(site.path('.'), 'describe')], [[commits[2], commits[1]], 'v1']);
  t.is(await site.build({ shallow: true }, { revision: site.first.slice(0, 8) }), site.first);
});

test('a partial and sparse checkout fetches only the files that it has, and takes patches', async (t) => {
  const site = createSite(t);
  site.origin.git('config', 'uploadpack.allowFilter', 'true');
  site.origin.commit({ 'app/[core]/main.c': 'one\n', 'app/top': '', 'app/other/x': 'x', 'docs/large': 'large' });
  const step = { ...site.step, filter: 'blob:none', sparse: ['app/[core]/'] };
  const names = ['file', 'app/top', 'app/[core]/main.c', 'app/other/x', 'docs/large'];
  await site.run(step);
  t.deepEqual(site.existing(...names), names.slice(0, 3));
  t.is(gitIn(site.path('.'), 'status', '--porcelain'), '');
  t.regex(
    gitIn(site.path('.'), 'rev-list', '--objects', '--missing=print', 'HEAD'),
    new RegExp(`\\?${site.origin.git('rev-parse', 'HEAD:docs/large')}`),
  );

  site.origin.commit({ 'app/[core]/main.c': 'two\n' });
  const tried = site.origin.commit({ 'app/[core]/main.c': 'three\n' });
  const body = Buffer.from(`${site.origin.git('show', '--format=', tried)}\n`);
  await site.run(step, { revision: site.origin.git('rev-parse', 'HEAD~1') }, { body, level: 1 });
  t.deepEqual([site.read('app/[core]/main.c'), site.existing(...names)], ['three\n', names.slice(0, 3)]);
  await site.run({ ...step, sparse: [] });
  t.deepEqual(site.existing(...names), names);
});

test('a failed fetch is tried again as often as fetchRetries says', async (t) => {
  const site = createSite(t);
  await site.build();
  const revision = site.origin.commit({ file: 'two' });
  const pauses = [];
  const run = async (argv, options) => {
    if (argv[0] === 'sleep') return void pauses.push(argv[1]);
    if (argv.includes('fetch') && pauses.length < 2) throw new ProgramFailed('the network is down');
    return site.workspace.run(argv, options);
  };
  t.is(await site.build({ fetchRetries: 2 }, { branch: 'main' }, { ...site.workspace, run }), revision);
  t.deepEqual([pauses, site.notes], [['1', '2'], []]);
});

test("a branch's commit that is here is built while the repository is away, and a tag's is not", async (t) => {
  const site = createSite(t);
  await site.build();
  rmSync(site.origin.path, { recursive: true });
  t.is(await site.build({}, { branch: 'main', revision: site.first }), site.first);
  t.regex(site.notes.join(), /may be out of date/);
  await t.throwsAsync(site.build({}, { branch: 'refs/tags/v1', revision: site.first }), {
    instanceOf: SourceUnavailable,
  });
});

test('mergeInto builds the merge of a pull request, always the same one, and names a conflict', async (t) => {
  const site = createSite(t);
  const revision = commitAt(site, 'refs/pull/1/head', 'pulled');
  const base = site.origin.commit({ later: 'on main' });
  const build = (more = {}) =>
    site.build({ mergeInto: 'main', shallow: true }, { branch: 'refs/pull/1/head', revision, ...more });
  t.is(await build(), revision);
  const merge = gitIn(site.path('.'), 'rev-list', '--parents', '-1', 'HEAD');
  t.deepEqual(
    [site.read('file'), site.read('later'), merge.split(' ').slice(1)],
    ['pulled', 'on main', [base, revision]],
  );
  await build({ untrusted: true });
  t.is(gitIn(site.path('.'), 'rev-list', '--parents', '-1', 'HEAD'), merge);
  site.origin.commit({ file: 'in conflict' });
  await t.throwsAsync(build(), { instanceOf: SourceUnavailable, message: /does not merge into main/ });
});

test('a repository of SHA-256 is checked out', async (t) => {
  const site = createSite(t);
  rmSync(join(site.origin.path, '.git'), { recursive: true });
  site.origin.git('init', '--object-format=sha256', '--initial-branch=main');
  const revision = site.origin.commit({ file: 'long' });
  t.deepEqual([await site.build(), gitIn(site.path('.'), 'rev-parse', 'HEAD')], [revision, revision]);
});

needs('setpriv')('directories that cannot be written to are removed, without a new checkout', async (t) => {
  const site = createSite(t);
  site.origin.commit({ 'tracked/old': '' });
  // Root may write anywhere, unless it gives that up.
  const prefix = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : [];
  const { run, read } = site.workspace;
  const humble = {
    ...site.workspace,
    run: (argv, options) => run([...prefix, ...argv], options),
    read: (argv, options) => read([...prefix, ...argv], options),
  };
  await site.build({ mode: 'full' }, {}, humble);
  site.write({ 'go/pkg/mod/file': '' });
  for (const name of ['go/pkg/mod', 'go/pkg', 'tracked']) chmodSync(site.path(name), 0o555);
  site.origin.git('mv', 'tracked/old', 'tracked/new');
  site.origin.commit({});
  await site.build({ mode: 'full' }, {}, humble);
  t.deepEqual([site.existing('go', 'tracked/old', 'tracked/new'), site.notes], [['tracked/new'], []]);
});
