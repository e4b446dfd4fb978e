import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { API } from '../../adapters/client/web-api.js';
import { BatchWriter } from '../../adapters/store/backup/batch-writer.js';
import type { Entry } from '../../adapters/store/backup/file.js';
import { Broker } from '../../adapters/store/broker/broker.js';
import { checksumOf, closeDatabase, openDatabase } from '../../adapters/store/history/database.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import { formatAddress } from '../../events/address.js';
import { defaultConfig } from '../support/config.js';
import { TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { BUILDERS, madeUpHistory } from './made-up-history.js';
import { median, memoryMb, repeated, textOf, tidily, timed, until } from './tools.js';
import { builderName, configFor, revisionOf } from './workload.js';

/** Beyond this, rebuilding the views twice more would add most of an hour. */
const MOST_BUILDS_TO_REBUILD = 100_000;

/** Common labels, rare ones, absent ones, and common ones that never meet. */
const FILTERED = [
  ...['result=success', 'result=failure', 'author=ann', 'tag=odd', 'search=mend+parser', 'search=parser+nowhere'],
  ...[`revision=${revisionOf(1)}`, `branch=${builderName(3)}&result=success&author=ann&before=100000`],
  ...[`branch=${builderName(3)}&builder=${builderName(4)}`, `tag=odd&branch=${builderName(4)}`],
]
  .map((filters) => `builds?${filters}`)
  .concat('changes?author=ann&search=parser');

/** Fills a master's streams as years of work under the first release would have, with a subject for each log. */
async function writeHistory(farm: TestFarm, history: AsyncIterable<Entry>) {
  const address = await freeLoopbackAddress();
  const broker = await Broker.start(farm.path('master'), address, [], console.error, null, { syncsEachWrite: false });
  const link = await broker.connect('store');
  await declareStreams(link, defaultConfig);
  const writers = { LOGS: new BatchWriter(link, 0), JOURNAL: new BatchWriter(link, 0) };
  for await (const { stream, subject, headers, data } of history) {
    if (writers[stream].add({ subject, data, ...(stream === 'JOURNAL' && { headers }) })) await writers[stream].send();
  }
  for (const writer of Object.values(writers)) await writer.finish();
  await link.close();
  await broker.stop();
}

/** From launching the master until a change that was sent then has been built. */
async function timeToFirstBuild(farm: TestFarm) {
  const log = () => textOf(farm.path('master', 'twistd.log')).split(' finished: ').length;
  const before = log();
  return timed(async () => {
    await farm.buildbot('start', 'master');
    await farm.buildbot('sendchange', '--master', farm.master, '--who', 'ann', '--branch', builderName(0));
    await farm.run('buildslave', ['start', 'slave']);
    await until(() => log() > before, 'the first build', 10);
  });
}

async function stopAll(farm: TestFarm) {
  await farm.run('buildslave', ['stop', 'slave']);
  await farm.buildbot('stop', 'master');
}

/** Leaves the database as an older version of the program would have, whose view of the builds was another. */
function outdateBuildsView(farm: TestFarm) {
  const db = openDatabase(farm.path('master', 'state.sqlite'));
  const [note] = db.prepare("SELECT json FROM notes WHERE name = 'positions'").raw().get([]);
  const json = JSON.parse(note).json.replace(/("view":"builds","version":)\d+/, (_, key) => `${key}0`);
  db.prepare("UPDATE notes SET json = ? WHERE name = 'positions'").run([
    JSON.stringify({ json, checksum: checksumOf(json) }),
  ]);
  closeDatabase(db, { isIntact: true });
}

export const longHistory = (builds: number) =>
  tidily(async (t) => {
    const farm = await TestFarm.create(t);
    const web = formatAddress(await freeLoopbackAddress());
    const config = configFor(BUILDERS, { command: 'true' });
    const builders = config.builders.map((builder, i) => ({ ...builder, tags: [i % 2 ? 'odd' : 'even'] }));
    farm.configure({ ...config, builders, status: [{ type: 'web', listen: web }] });
    await farm.run('buildslave', ['create-slave', farm.own('slave'), farm.master, 'linux', 'pw']);
    await writeHistory(farm, madeUpHistory(builds));
    const upgradeMs = await timed(() => farm.buildbot('upgrade-master', 'master'));
    const isCaughtUp = async () => (await fetch(`http://${web}${API}/builds`)).ok;
    async function firstBuildAfter(change: () => void) {
      change();
      const ms = await timeToFirstBuild(farm);
      const catchUpMs = ms + (await timed(() => until(isCaughtUp, 'the views', 200, 7200_000)));
      await stopAll(farm);
      return [ms, catchUpMs];
    }
    const [firstBuildMs] = await firstBuildAfter(() => {});
    const rebuilding = (change: () => void) => (builds <= MOST_BUILDS_TO_REBUILD ? firstBuildAfter(change) : []);
    const [afterUpgradeMs, oneViewMs] = await rebuilding(() => outdateBuildsView(farm));
    const [withoutHistoryMs, allViewsMs] = await rebuilding(() => rmSync(farm.path('master', 'state.sqlite')));
    await farm.buildbot('start', 'master');
    await until(isCaughtUp, 'the views');

    const get = async (path: string) => {
      const response = await fetch(`http://${web}${API}/${path}`);
      assert.equal(response.status, 200, path);
      return path.endsWith('stdio') ? response.text() : response.json();
    };
    const own = `builders/${builderName(7)}/builds`;
    assert.equal((await get(own)).rows[0].number, builds / BUILDERS);
    const pages = [
      'builders',
      'builds',
      'builds?before=1000',
      'changes',
      'changes/1',
      'queue',
      'slaves',
      'tries',
      own,
      `${own}/1`,
      `${own}/1/steps/0/logs/stdio`,
    ];
    const slowestOf = async (paths: string[]) =>
      Math.max(
        ...(await repeated(paths.length, async (i) => median(await repeated(5, () => timed(() => get(paths[i])))))),
      );
    const [slowestQueryMs, slowestFilterMs] = [await slowestOf(pages), await slowestOf(FILTERED)];
    // Each is of another build, and so is read from the disk.
    const logs = await repeated(15, (i) =>
      timed(async () => {
        const number = Math.ceil((builds / BUILDERS) * ((i + 0.5) / 15));
        assert.match(await get(`${own}/${number}/steps/2/logs/stdio`), /^make: step 2 of /);
      }),
    );
    await sleep(30_000);
    const brokerPid = Number(textOf(farm.path('master', 'broker', 'nats.pid')));
    return {
      ...{ firstBuildMs, withoutHistoryMs, afterUpgradeMs },
      ...{ allViewsSeconds: allViewsMs / 1000, oneViewSeconds: oneViewMs / 1000, upgradeSeconds: upgradeMs / 1000 },
      memoryMb: memoryMb([farm.pidOf('master'), brokerPid], 'VmRSS'),
      oldLogMs: median(logs),
      ...{ slowestQueryMs, slowestFilterMs },
    };
  });
