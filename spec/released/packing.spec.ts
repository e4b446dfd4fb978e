import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { Client } from '../../adapters/client/client.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { LogAssembler } from '../../adapters/store/logs/log-chunk.js';
import { LogPage } from '../../events/queries.js';
import { builds } from '../../projections/builds.js';
import { writeMadeUpBackup } from '../bench/made-up-history.js';
import { withEachRelease } from './fixture.js';

const BUILDS = 340;
/** Bytes that do not compress, so that packing takes long enough to be killed in. */
const logOf = (build: string, step: number) =>
  createHash('shake256', { outputLength: 40_000 }).update(`${build} ${step}`).digest();

withEachRelease('its logs are packed in spite of kills, and stay whole', async (t, release) => {
  const { farm, old } = await release.createFarm(t);
  farm.configure({});
  await writeMadeUpBackup(farm.path('backup'), BUILDS, release.directory, logOf);
  await old.buildbot('restore', 'master', 'backup');

  const packs = (block: number) => farm.path(`master/broker/jetstream/STORE/streams/LOG_PACKS/msgs/${block}.blk`);
  for (const block of [1, 3]) {
    await farm.buildbot('start', 'master');
    t.true(await eventually(() => statSync(packs(block), { throwIfNoEntry: false })?.size > 0, 90_000));
    await Promise.all([farm.kill('master'), farm.kill('master/broker', 'nats')]);
  }
  await farm.buildbot('upgrade-master', 'master');
  await farm.buildbot('start', 'master');
  const { streams } = JSON.parse((await farm.ask('usage', ['--json'])).stdout);
  t.like(
    streams.find(({ stream }) => stream === 'LOGS'),
    { messages: 0 },
  );

  const client = await Client.open(farm.address, { role: 'status', name: 'statusClient', password: 'clientpw' });
  t.teardown(() => client.close());
  const { rows } = await client.list(builds);
  t.is(rows.length, BUILDS);
  for (const { id, builder, number } of rows) {
    for (const step of [0, 1, 2]) {
      const query = { type: 'log.read', builder, number, step, log: 'stdio', after: 0, wait: false } as const;
      const { chunks } = await client.ask(query, LogPage);
      t.is(chunks.length, 1);
      t.true(new LogAssembler().take(Buffer.from(chunks[0], 'base64')).equals(logOf(id, step)), `${id} ${step}`);
    }
  }
  const { builder, number, id } = rows[0];
  const printed = await old.ask('log', [builder, `${number}`, '--raw', '--step', 'test']);
  t.true(printed.bytes.equals(logOf(id, 2)));
});
