// A farm whose journal takes a while to replay.
import { readFileSync, rmSync } from 'node:fs';
import test from 'ava';
import { recoverActors } from '../../adapters/master/recovery/actors.js';
import { Snapshots } from '../../adapters/master/recovery/snapshots.js';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { takeStore } from '../../adapters/store/broker/store-access.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { SnapshotStore } from '../../adapters/store/nats/snapshot-store.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import { formatAddress } from '../../events/address.js';
import { subjects } from '../../events/subjects.js';
import { builderName, configFor, Workload } from '../bench/workload.js';
import { defaultConfig } from '../support/config.js';
import { TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { assertRefused } from './refusal.js';

const BUILDS = 1000;
const BUILDER = builderName(0);

async function inStore(farm: TestFarm, use) {
  const { link, leave } = await takeStore(openBasedir(farm.path('master'), 'buildmaster'), defaultConfig, () => {});
  await use(link).finally(leave);
}

/** With `isSpoilt`, it has a snapshot, and a fact halfway that cannot be read. That keeps the views behind for good. */
async function oldFarm(t, { isSpoilt = false } = {}) {
  const farm = await TestFarm.create(t);
  const web = formatAddress(await freeLoopbackAddress());
  const status = [{ type: 'listener' }, { type: 'web', listen: web }];
  farm.configure({ ...configFor(1, { command: 'true' }), debugPassword: 'secret', status });
  await inStore(farm, async (link) => {
    await declareStreams(link, defaultConfig);
    const [journal, decided] = [await Journal.open(link), []];
    const workload = new Workload(configFor(1), 1, (facts) => decided.push(...facts));
    for (let build = 1; build <= BUILDS; build++) {
      workload.commit(0);
      workload.finishOne();
      if (isSpoilt && build === BUILDS / 2) decided.push({ ...decided.pop(), v: 99 });
      if (build % 20 === 0) await journal.append(decided.splice(0), t.log);
    }
    if (isSpoilt) await new Snapshots(link, journal).save(workload.farm.save());
  });
  return { farm, web };
}

const removeHistory = (farm: TestFarm) => {
  for (const suffix of ['', '-wal', '-shm', '-seal']) {
    rmSync(farm.path(`master/state.sqlite${suffix}`), { force: true });
  }
};

const newestBuild = async (farm: TestFarm) => {
  for (;;) {
    const { code, stdout, stderr } = await farm.attempt('buildbot', [
      'builds',
      '-m',
      farm.master,
      '--limit=1',
      '--json',
    ]);
    if (code === 0) return JSON.parse(stdout)[0];
    if (!/is (rebuilding|checking) its history/.test(stderr)) throw new Error(stderr);
  }
};

test.serial('upgrade-master prepares the next start, and the snapshot outlives the history', async (t) => {
  const { farm } = await oldFarm(t);
  t.regex(
    (await farm.buildbot('upgrade-master', 'master')).stdout,
    /facts 1 to \d+ of the journal[^]*into the history/,
  );
  t.notRegex((await farm.buildbot('start', 'master')).stdout, /replayed facts 1 /);
  t.like(await newestBuild(farm), { number: BUILDS });

  await farm.buildbot('stop', 'master');
  removeHistory(farm);
  t.notRegex((await farm.buildbot('start', 'master')).stdout, /of the journal/);
  t.like(await newestBuild(farm), { number: BUILDS });

  // A snapshot that was cut short, or is not understood, costs only a replay.
  await farm.buildbot('stop', 'master');
  await inStore(farm, async (link) => {
    await new SnapshotStore(link).put(Buffer.alloc(1_000_000));
    await link.request(subjects.snapshot, 'half', { headers: { Snapshot: 'torn', Parts: '2' } });
  });
  t.regex((await farm.buildbot('start', 'master')).stdout, /replayed facts 1 to \d+ of the journal/);
  t.like(await newestBuild(farm), { number: BUILDS });
});

test.serial('a master whose views are behind builds all the same, and says that it cannot answer', async (t) => {
  const { farm, web } = await oldFarm(t, { isSpoilt: true });
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  const attempt = (...args) => farm.attempt('buildbot', [...args, '--master', farm.master]);
  await farm.ask('sendchange', ['--who', 'ann', '--branch', BUILDER]);
  const [listed, rebuilt, page] = await Promise.all([
    attempt('builds'),
    attempt('rebuild', '--passwd', 'secret', BUILDER, '1'),
    fetch(`http://${web}/api/v1/builds`),
  ]);
  const progress = /is rebuilding its history, and is \d+% done \(fact \d+ of \d+\)/;
  for (const refusal of [listed, rebuilt]) assertRefused(t, refusal, progress);
  t.is(page.status, 503);
  t.regex((await page.json()).error, progress);
  t.regex((await attempt('queue')).stdout, /nothing waits/);
  await farm.buildbot('stop', '--clean', 'master');
  const log = readFileSync(farm.path('master/twistd.log'), 'utf8');
  t.regex(log, /cannot rebuild the history, and will keep trying: .*version 99/);
  t.regex(log, new RegExp(`${BUILDER}/${BUILDS + 1}.*success`));
});

test.serial('a replay that is stopped goes on from where it was', async (t) => {
  const { farm } = await oldFarm(t);
  await inStore(farm, async (link) => {
    const journal = await Journal.open(link);
    const [snapshots, lines] = [new Snapshots(link, journal), []];
    const stopped = AbortSignal.abort(new Error('stop'));
    await t.throwsAsync(recoverActors(journal, snapshots, t.fail, stopped), { message: 'stop' });
    const { seq } = (await snapshots.load()).last;
    t.true(seq > 0);
    const resumed = await recoverActors(journal, snapshots, (line) => lines.push(line), new AbortController().signal);
    t.deepEqual(lines, [`replayed facts ${seq + 1} to ${resumed.last.seq} of the journal`]);
    t.is(resumed.builders.get(BUILDER).context.lastNumber, BUILDS);
  });
});
