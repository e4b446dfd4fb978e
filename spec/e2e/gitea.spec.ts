// One real Gitea and one farm. Each repository has a hook, a project, a scheduler and a builder of its name.
import { checkListedFiles } from '../../adapters/services/forge-hooks/listed-files.js';
import { formatAddress } from '../../events/address.js';
import { shell, TestFarm } from '../support/farm.js';
import { eventually, startGitea } from '../support/gitea.js';
import { findProgram, needs } from '../support/needs.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { shared } from '../support/shared.js';

const test = needs('gitea', 'git').serial;

const SECRET = 'known-to-gitea';
const SCHEDULERS = {
  app: { fileIsImportant: ['!docs/**'] },
  early: { treeStableTimer: 3600 },
  late: { treeStableTimer: 0.2 },
};
const NAMES = Object.keys(SCHEDULERS);

const site = shared(async (t) => {
  if (!findProgram('gitea')) return {};
  const [gitea, farm] = await Promise.all([startGitea(t), TestFarm.create(t)]);
  const web = formatAddress(await freeLoopbackAddress());
  const token = await gitea.tokenOf();
  const repositories = {};
  for (const name of NAMES) repositories[name] = await gitea.addRepository(name);

  const configure = (schedulers = SCHEDULERS) =>
    farm.configure({
      changeSources: [
        ...NAMES.map((name) => ({ type: 'giteaHook', name, project: name, secret: SECRET, allowForks: true })),
        // These look only when the configuration is loaded.
        ...['early', 'late'].map((project) => ({
          ...{ type: 'gitPoller', repourl: repositories[project].repourl, project, pollInterval: 3600 },
        })),
      ],
      schedulers: NAMES.map((name) => ({
        ...{ type: 'anyBranch', name, changeFilter: { project: name }, builders: [name], ...schedulers[name] },
      })),
      builders: NAMES.map((name) => ({
        ...{ name, slaves: ['linux'] },
        steps: [{ type: 'git', repourl: repositories[name].repourl }, shell('test ! -e broken')],
      })),
      status: [
        { type: 'listener' },
        { type: 'web', listen: web },
        { type: 'giteaStatus', token, apiUrl: `${gitea.url}/api/v1` },
      ],
    });
  configure();
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  for (const name of NAMES) {
    repositories[name].hook = await repositories[name].addHook(`http://${web}/hooks/${name}`, SECRET);
  }
  await farm.factsNumbering('poller.advanced', 2);
  return { gitea, farm, configure, ...repositories };
});

const changeOf = (revision, branch = 'main') => site.farm.fact('change.added', { revision, branch });

/** Waits for a build of this commit on this branch to end. */
async function buildOf(builder, revision, branch = 'main') {
  for (let number = 1; ; number++) {
    const started = await site.farm.fact('build.started', { builder, number });
    if (started.source.revision !== revision || started.source.branch !== branch) continue;
    return { ...started, ...(await site.farm.finished(number, builder)) };
  }
}

/** Waits until Gitea shows that the commit has passed or failed, and gives which. */
const verdictOn = ({ apiPath }, revision) =>
  eventually(`a status on ${revision}`, async () => {
    const { state } = await site.gitea.api('GET', `${apiPath}/commits/${revision}/status`);
    return state !== 'pending' && state;
  });

test('a push is built and gets its status, and its redelivery adds nothing', async (t) => {
  const { gitea, farm, app } = site;
  const [first, tip] = [app.commit({ 'src/a': '1' }, 'First'), app.commit({ 'src/é b': '1' }, 'Second')];
  app.git('push', 'origin', 'main');
  t.like(await changeOf(first), { who: 'Alice <alice@example.org>', comments: 'First', files: ['src/a'] });
  t.like(await changeOf(tip), { repository: app.repourl });
  t.like(await buildOf('app', tip), { result: 'success' });
  t.is(await verdictOn(app, tip), 'success');

  const open = await gitea.browse();
  const page = `/alice/app/settings/hooks/${app.hook.id}`;
  const [, delivery] = /\/replay\/([\da-f-]+)/.exec(await open(page));
  await open(`${page}/replay/${delivery}`, {});
  await eventually('the answer to the redelivery', async () => (await open(page)).includes('it was delivered before'));
  t.is((await farm.journal()).filter(({ type, revision }) => type === 'change.added' && revision === tip).length, 1);
});

test('an annotated tag is built as its commit', async (t) => {
  const { app } = site;
  app.git('tag', '--annotate', '--message=One', 'v1');
  app.git('push', 'origin', 'v1');
  t.like(await buildOf('app', app.git('rev-parse', 'HEAD'), 'refs/tags/v1'), { result: 'success' });
});

test('a forced push is built, though its own commit is unimportant', async (t) => {
  const { app } = site;
  app.git('reset', '--hard', 'HEAD~');
  const tip = app.commit({ 'docs/a': '1' });
  app.git('push', '--force', 'origin', 'main');
  t.deepEqual((await changeOf(tip)).files, []);
  t.like(await buildOf('app', tip), { result: 'success' });
});

test("the repository tells whether a push's files are all that differ", async (t) => {
  const { gitea } = site;
  const { git, commit, repourl, apiPath } = await gitea.addRepository('asked');
  async function check(from, files, limitMs = 60_000) {
    const move = { from, to: git('rev-parse', 'HEAD'), at: null };
    const { changes, trouble } = await checkListedFiles([{ repository: repourl, files, move }], limitMs);
    return trouble ?? changes[0].files;
  }
  const from = git('rev-parse', 'HEAD');
  git('mv', 'README', 'é');
  const renamed = commit({ docs: '' });
  git('push', 'origin', 'main');
  t.deepEqual(await check(from, ['README', 'docs', 'é']), ['README', 'docs', 'é']);
  t.deepEqual(await check(from, ['docs', 'é']), [], 'the old name is left out, as by GitLab');
  git('commit', '--amend', '--message=Amended');
  git('push', '--force', 'origin', 'main');
  t.deepEqual(await check(renamed, ['README', 'docs', 'é']), []);
  t.regex(await check(from, ['docs'], 1), /took too long/);
  await gitea.api('PATCH', apiPath, { private: true });
  t.regex(await check(from, ['docs']), /^git failed: .*Username/);
});

test("a required status blocks a pull request's merge, and then allows it", async (t) => {
  const { gitea, app } = site;
  const required = { enable_status_check: true, status_check_contexts: ['buildbot/app'] };
  await gitea.api('POST', `${app.apiPath}/branch_protections`, { rule_name: 'main', ...required });
  app.git('switch', '--create', 'topic');
  const broken = app.commit({ broken: '' });
  app.git('push', 'origin', 'topic');
  const { number } = await gitea.api('POST', `${app.apiPath}/pulls`, { head: 'topic', base: 'main', title: 'Please' });
  const ref = `refs/pull/${number}/head`;
  // Gitea asks for patience while it works out whether the branches conflict.
  const merge = () =>
    eventually('an answer to the merge', async () => {
      const answer = await gitea.attempt('POST', `${app.apiPath}/pulls/${number}/merge`, { Do: 'merge' });
      return !/try again later/i.test(answer.body?.message) && answer;
    });

  const properties = { pull_request: number, source_branch: 'topic', target_branch: 'main' };
  t.like(await buildOf('app', broken, ref), { result: 'failure', properties });
  t.is(await verdictOn(app, broken), 'failure');
  t.regex((await merge()).body.message, /required status checks/);

  app.git('rm', 'broken');
  const fixed = app.commit({ fix: '' });
  app.git('push', 'origin', 'topic');
  for (const branch of ['topic', ref]) t.like(await buildOf('app', fixed, branch), { result: 'success' });
  t.is(await verdictOn(app, fixed), 'success');
  t.is(
    (await eventually('the merge', async () => ((answer) => answer.status !== 405 && answer)(await merge()))).status,
    200,
  );
  app.git('fetch', 'origin');
  t.like(await buildOf('app', app.git('rev-parse', 'origin/main')), { result: 'success' });
});

test("a fork's draft is built as untrusted, and gets its status", async (t) => {
  const { gitea, app } = site;
  await gitea.addUser('bob');
  await gitea.api('POST', `${app.apiPath}/forks`, {}, 'bob');
  const head = app.commit({ forked: '' });
  app.git('push', gitea.pushUrl('bob', 'app'), 'HEAD:refs/heads/idea');
  const wanted = { head: 'bob:idea', base: 'main', title: 'WIP: an idea' };
  const { number, draft } = await gitea.api('POST', `${app.apiPath}/pulls`, wanted, 'bob');
  t.true(draft);
  t.like(await buildOf('app', head, `refs/pull/${number}/head`), { result: 'success', source: { untrusted: true } });
  t.is(await verdictOn(app, head), 'success');
});

/** Pushes seven commits, of which the hook lists the last five. Gives them all. */
async function pushSeven({ commit, git }) {
  const commits = [1, 2, 3, 4, 5, 6, 7].map((number) => commit({ [`file-${number}`]: '' }));
  git('push', 'origin', 'main');
  await changeOf(commits[6]);
  return commits;
}

async function reloadWith(schedulers) {
  site.configure({ ...SCHEDULERS, ...schedulers });
  await site.farm.buildbot('reconfig', 'master');
}

const revisionsBuiltBy = async (name) =>
  (await site.farm.journal()).flatMap(({ type, scheduler, source }) =>
    type === 'buildset.submitted' && scheduler === name ? source.revision : [],
  );

test("a push's tip is built, though the poller adds the commits that the hook left out while the timer runs", async (t) => {
  const commits = await pushSeven(site.early);
  // The reload makes the poller look, and its changes start the timer again, which is short now.
  await reloadWith({ early: { treeStableTimer: 0.1 } });
  t.is((await buildOf('early', commits[6])).changes.length, 7);
  t.is(await verdictOn(site.early, commits[6]), 'success');
  t.deepEqual(await revisionsBuiltBy('early'), [commits[6]]);
});

test('nor is an older commit built, if the poller adds it afterwards', async (t) => {
  const commits = await pushSeven(site.late);
  await buildOf('late', commits[6]);
  await reloadWith({});
  const { change } = await changeOf(commits[1]);
  t.like(await site.farm.fact('change.skipped', { change }), { cause: 'superseded' });
  t.deepEqual(await revisionsBuiltBy('late'), [commits[6]]);
});
