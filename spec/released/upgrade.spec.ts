// What a release has stored opens, whole: its master's directory, its backup and its slave's directory.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExecutionContext } from 'ava';
import { TestFarm } from '../support/farm.js';
import { Sandbox } from '../support/sandbox.js';
import { withEachRelease } from './fixture.js';
import { ADMIN, askJson, assertBuilt, createProject, DEBUG, followFacts, tryPatch } from './project.js';

const WHOLE_LOG = 'before\nduring\nafter\n';

withEachRelease('its farm is upgraded in the middle of a build, and its backup restores', async (t, release) => {
  const { farm, old } = await release.createFarm(t);
  const { repository, revision, gates, configure, slowRuns } = createProject(farm);
  const changeSources = [{ type: 'gitPoller', repourl: repository.path }];
  configure({ changeSources });
  await old.buildbot('start', 'master');
  const assertFollowed = followFacts(farm, release.directory);
  await Promise.all([old.addSlave('slave'), farm.fact('poller.advanced')]);
  await old.sendchange('--vc', 'git', '--revision', revision, 'greeting');
  await farm.finished(1);
  await tryPatch(old);
  const [history] = await Promise.all([historyShownBy(old), old.buildbot('backup', 'master', 'backup')]);

  await old.ask('sendchange', ['--who', 'bob', '--branch', 'held']);
  await startSlowBuild(old);
  await old.ask('force', [...DEBUG, 'slow']);
  const journal = await old.journal();

  await farm.buildbot('stop', 'master');
  await gates[0].open();
  const missed = repository.commit({ greeting: 'upgraded\n' });
  t.regex((await farm.buildbot('upgrade-master', 'master')).stdout, /upgrade complete/);
  await farm.buildbot('start', 'master');

  const follower = followSlowBuild(old);
  await follower.prints(/during/);
  t.is(slowRuns(), 'ran\n');
  await gates[1].open();
  t.like(await farm.finished(1, 'slow'), { result: 'success' });
  t.like(await follower.ended, { code: 0, stdout: WHOLE_LOG });
  t.is(`${await farm.rawLog('slow', 1)}`, WHOLE_LOG);

  await farm.fact('step.started', { builder: 'slow', number: 2 });
  await farm.ask('cancel', [...DEBUG, 'slow', '2']);
  await farm.finished(2, 'slow');

  // The poller goes on from its mark: it finds the commit that it missed, and no earlier one.
  await assertBuilt(t, farm, 3, 'upgraded\n');

  await farm.run('buildslave', ['restart', '--clean', 'slave']);
  configure({ changeSources, heldFor: 0.1 });
  await farm.buildbot('reconfig', 'master');
  await old.ask('sendchange', ['--who', 'carol', '--branch', 'held']);
  t.like(await farm.finished(1, 'quick'), { result: 'success', changes: [2, 4] });

  const upgraded = await farm.journal();
  const revisions = upgraded.filter(({ type }) => type === 'change.added').map((change) => change.revision);
  t.deepEqual(revisions, [revision, null, missed, null]);
  t.like(
    upgraded,
    journal.map(({ seq, at, type }) => ({ seq, at, type })),
  );
  await assertFollowed(t, release.name, upgraded);
  await assertShows(t, farm, history);
  assertServerNotOlder(t, farm);

  const restored = await TestFarm.create(t);
  createProject(restored);
  await restored.buildbot('restore', 'master', farm.path('backup'));
  await restored.buildbot('start', 'master');
  await assertShows(t, restored, history);
  t.is((await restored.builds()).length, history.builds.length);
});

withEachRelease('each whole configuration in its manual is still accepted', async (t, release) => {
  const sandbox = new Sandbox(t);
  const docs = join(release.directory, 'docs');
  const examples = readdirSync(docs)
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => [...readFileSync(join(docs, page), 'utf8').matchAll(/^```ts\n([^]*?)^```/gm)])
    .flatMap(([, code]) => (code.includes('export default') ? code : []));
  t.true(examples.length > 0);
  for (const code of examples) {
    writeFileSync(sandbox.path('master.cfg.ts'), code);
    const { code: exitCode, output } = await sandbox.attempt('buildbot', ['checkconfig']);
    t.is(exitCode, 0, `${output}\n${code}`);
  }
});

withEachRelease('a killed master and a slave with an undelivered outbox are taken over', async (t, release) => {
  const { farm, old } = await release.createFarm(t);
  const { revision, gates, slowRuns } = createProject(farm);
  await old.buildbot('start', 'master');
  await old.addSlave('slave');
  await startSlowBuild(old);

  // The release's broker lives on, and stores this change for whichever master comes next.
  await farm.kill('master');
  await gates[0].open();
  t.regex((await old.sendchange('--revision', revision)).stderr, /the change is stored/);
  await farm.kill('master/broker', 'nats');
  await gates[1].open();
  await old.run('buildslave', ['stop', '--clean', 'slave']);
  const outbox = () => readdirSync(farm.path('slave', '.buildloom', 'outbox'));
  t.is(outbox().length, 1);

  // As on a user's machine, the server that the release fetched is still in the cache.
  await farm.run('buildbot', ['start', 'master'], { env: { XDG_CACHE_HOME: release.cache } });
  await farm.run('buildslave', ['upgrade-slave', 'slave']);
  await farm.run('buildslave', ['start', 'slave']);
  t.like(await farm.finished(1, 'slow'), { result: 'success' });
  t.is(`${await farm.rawLog('slow', 1)}`, WHOLE_LOG);
  await assertBuilt(t, farm, 1, 'héllo\n');
  await farm.run('buildslave', ['stop', '--clean', 'slave']);
  t.deepEqual({ outbox: outbox(), runs: slowRuns() }, { outbox: [], runs: 'ran\n' });
  assertServerNotOlder(t, farm);
});

const followSlowBuild = (farm: TestFarm) =>
  farm.start('buildbot', ['log', '--master', farm.master, 'slow', '1', '--follow', '--raw']);

/** Returns once the first line of its log is stored. */
async function startSlowBuild(farm: TestFarm) {
  await farm.ask('force', [...DEBUG, 'slow']);
  const follower = followSlowBuild(farm);
  await follower.prints(/before/);
  follower.child.kill();
}

/** What the commands show of the builds of the first commit and of the patch. */
async function historyShownBy(farm: TestFarm) {
  rmSync(farm.path('fetched'), { recursive: true, force: true });
  const builds = (await farm.builds()).filter(({ builder, number }) => /test|child/.test(builder) && number <= 2);
  const [logs, artifacts, user] = await Promise.all([
    Promise.all(builds.map(async ({ builder, number }) => `${await farm.rawLog(builder, number)}`)),
    askJson(farm, 'artifacts', 'test', '2', '--dir', 'fetched'),
    farm.ask('user', [...ADMIN, '--op', 'get', '--ids', 'alice']),
  ]);
  return {
    builds,
    logs,
    artifacts,
    fetched: readFileSync(farm.path('fetched', 'greeting'), 'utf8'),
    user: user.stdout,
  };
}

async function assertShows(t: ExecutionContext, farm: TestFarm, history) {
  t.deepEqual(withFieldsOf(history, await historyShownBy(farm)), history);
}

/** Objects may gain fields. Unlike with `t.like`, lists may not gain entries. */
function withFieldsOf(model, value) {
  if (Array.isArray(value)) return value.map((item, i) => withFieldsOf(model?.[i], item));
  if (value?.constructor !== Object || model?.constructor !== Object) return value;
  return Object.fromEntries(Object.keys(model).map((key) => [key, withFieldsOf(model[key], value[key])]));
}

/** NATS does not support opening a store with an older server than the one that wrote it. */
function assertServerNotOlder(t: ExecutionContext, farm: TestFarm) {
  const log = readFileSync(farm.path('master', 'broker', 'nats.log'), 'utf8');
  const versions = [...log.matchAll(/Version: +(\d+\.\d+)/g)].map(([, version]) => version);
  t.log(`the store was opened by nats-server ${versions.join(', ')}`);
  t.true(versions.length >= 2);
  t.deepEqual(versions, versions.toSorted(new Intl.Collator('en', { numeric: true }).compare));
}
