// A farm is upgraded a machine at a time, so each version's slaves and clients meet the other's master.
import { readFileSync } from 'node:fs';
import type { ExecutionContext } from 'ava';
import { TestFarm } from '../support/farm.js';
import { WORKING_TREE } from './build.js';
import { withEachRelease } from './fixture.js';
import { ADMIN, askJson, assertBuilt, createProject, DEBUG, followFacts, tryPatch } from './project.js';

withEachRelease('its slave and its clients work with the new master', async (t, release) => {
  const farm = await TestFarm.create(t);
  await useFarm(t, release.name, { master: farm, others: release.in(farm), library: release.directory });
});

withEachRelease('the new slave and the new clients work with its master', async (t, release) => {
  const { farm, old } = await release.createFarm(t);
  await useFarm(t, release.name, { master: old, others: farm, library: WORKING_TREE });
});

async function useFarm(t: ExecutionContext, release: string, { master, others, library }) {
  const project = createProject(master);
  await master.buildbot('start', 'master');
  const assertFollowed = followFacts(others, library);
  const statuslog = others.start('buildbot', ['statuslog', '--master', others.master]);
  await statuslog.prints(/^connected/);

  await buildCommitAndPatch(t, others, project.revision);
  await steerBuilds(t, others);
  await manageUsers(t, others);

  t.deepEqual(
    (await others.builds()).map(({ builder, number, result }) => `${builder}/${number} ${result}`).reverse(),
    [...[1, 2, 3].flatMap((number) => [`test/${number} success`, `child/${number} success`]), 'slow/1 cancelled'],
  );
  await statuslog.prints(/changeAdded 1 main alice[^]*buildFinished 0 test #1[^]*trySubmitted 1[^]*slow #1 cancelled/);
  await others.run('buildslave', ['stop', '--clean', 'slave']);
  await others.fact('slave.detached');
  await assertFollowed(t, release, await master.journal());
}

async function buildCommitAndPatch(t: ExecutionContext, farm: TestFarm, revision: string) {
  await farm.sendchange('--vc', 'git', '--revision', revision, 'greeting');
  t.like(await askJson(farm, 'queue'), [{ builder: 'test', request: 1 }]);
  await farm.addSlave('slave');
  await assertBuilt(t, farm, 1, 'héllo\n');
  const [[build], why] = await Promise.all([
    askJson(farm, 'builds', '--b', 'test'),
    farm.ask('why', ['test', '1']),
    farm.ask('artifacts', ['test', '1', '--dir', 'fetched']),
  ]);
  t.like(build, { revision, blame: ['alice'], slave: 'linux', properties: { got_revision: revision } });
  t.like(build.steps.slice(1), [{ locks: { names: ['bench'] } }, { tests: { total: 1, failed: 0 } }]);
  t.regex(why.stdout, /Change 1 by alice[^]*success/);
  t.is(readFileSync(farm.path('fetched', 'greeting'), 'utf8'), 'héllo\n');

  t.regex((await tryPatch(farm)).stdout, /test.*success/);
  await assertBuilt(t, farm, 2, 'tried\n');
  await farm.ask('rebuild', [...DEBUG, 'test', '1']);
  await assertBuilt(t, farm, 3, 'héllo\n');
}

async function steerBuilds(t: ExecutionContext, farm: TestFarm) {
  await farm.ask('force', [...DEBUG, 'slow']);
  const follower = farm.start('buildbot', ['log', '--master', farm.master, 'slow', '1', '--follow', '--raw']);
  await follower.prints(/before/);
  await farm.ask('force', [...DEBUG, 'slow']);
  const [slaves, queue] = await Promise.all([askJson(farm, 'slaves'), askJson(farm, 'queue')]);
  t.like(slaves, [{ slave: 'linux', state: 'building', builds: [{ builder: 'slow', number: 1 }] }]);
  t.like(queue, [{ builder: 'slow' }]);
  await farm.ask('cancel', [...DEBUG, '--request', `${queue[0].request}`]);
  await farm.ask('cancel', [...DEBUG, 'slow', '1']);
  t.like(await farm.finished(1, 'slow'), { result: 'cancelled' });
  t.like(await follower.ended, { code: 0, stdout: 'before\n' });
}

async function manageUsers(t: ExecutionContext, farm: TestFarm) {
  const user = async (line: string) => (await farm.ask('user', [...ADMIN, ...line.split(' ')])).stdout;
  await user('--op add --info git=carol');
  await user('--op update --info carol --bb_username carol --bb_password secret');
  t.regex(await user('--op get --ids alice,carol'), /identifier: alice[^]*bb_username: carol/);
  const refusal = await farm.attempt('buildbot', `force -m ${farm.master} -u carol -p secret tset`.split(' '));
  t.is(refusal.code, 1);
  t.regex(refusal.stderr, /no builder "tset"/);
  t.regex(await user('--op remove --ids carol'), /identifier: carol/);
}
