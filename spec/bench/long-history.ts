import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { API } from '../../adapters/client/web-api.js';
import { freeLoopbackAddress } from '../../adapters/platform/system/ports.js';
import { Broker } from '../../adapters/store/broker/broker.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import { formatAddress } from '../../events/address.js';
import { defaultConfig } from '../support/config.js';
import { TestFarm } from '../support/farm.js';
import { median, memoryMb, repeated, textOf, tidily, timed } from './tools.js';
import { builderName, configFor, Workload } from './workload.js';

const BUILDERS = 20;
/** A commit is one broker message to read. A quiet farm has several for each build, and a busy one far fewer. */
const BUILDS_IN_A_COMMIT = 2;

/** Fills a master's journal with finished builds, and gives the number of facts. */
async function writeHistory(farm: TestFarm, builds: number) {
  const broker = await Broker.start(farm.path('master'), await freeLoopbackAddress(), [], console.error);
  const link = await broker.connect('store');
  await declareStreams(link, defaultConfig);
  const journal = await Journal.open(link);
  const decided = [];
  const workload = new Workload(configFor(BUILDERS), 1, (facts) => decided.push(...facts));
  for (let build = 1; build <= builds; build++) {
    workload.commit(build % BUILDERS);
    workload.finishOne();
    if (build % BUILDS_IN_A_COMMIT === 0) await journal.append(decided.splice(0), console.error);
  }
  await link.close();
  await broker.stop();
  return workload.farm.last.seq;
}

export const longHistory = (builds: number) =>
  tidily(async (t) => {
    const farm = await TestFarm.create(t);
    const web = formatAddress(await freeLoopbackAddress());
    farm.configure({ ...configFor(BUILDERS), status: [{ type: 'web', listen: web }] });
    const facts = await writeHistory(farm, builds);
    const replayMs = await timed(() => farm.buildbot('start', 'master'));
    const starts = await repeated(3, async () => {
      await farm.buildbot('stop', 'master');
      return timed(() => farm.buildbot('start', 'master'));
    });

    const get = async (path: string) => {
      const response = await fetch(`http://${web}${API}/${path}`);
      assert.equal(response.status, 200, path);
      return response.json();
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
    ];
    const queries = await repeated(pages.length, async (i) =>
      median(await repeated(5, () => timed(() => get(pages[i])))),
    );
    await sleep(10_000);
    const brokerPid = Number(textOf(farm.path('master', 'broker', 'nats.pid')));
    return {
      facts,
      factsPerSecond: (1000 * facts) / replayMs,
      startMs: median(starts),
      memoryMb: memoryMb([farm.pidOf('master'), brokerPid], 'VmRSS'),
      slowestQueryMs: Math.max(...queries),
    };
  });
