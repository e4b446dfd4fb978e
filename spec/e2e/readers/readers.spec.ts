import { readFileSync } from 'node:fs';
import test, { type ExecutionContext } from 'ava';
import { Client } from '../../../adapters/client/client.js';
import { LogPage } from '../../../events/queries.js';
import { withEachRelease } from '../../released/fixture.js';
import { building, shell, TestFarm } from '../../support/farm.js';
import { buildDuring, compilerOutput, connectReaders, farmWithLog, STATUS } from './reading.js';

const READERS = 300;

async function servesCrowd(t: ExecutionContext, source?: string) {
  const farm = await farmWithLog(t, compilerOutput(4_000_000));
  const reading = (await connectReaders(farm, READERS, source))();
  const builds = await buildDuring(farm, reading);
  t.deepEqual(await reading, Array(READERS).fill('whole'));
  t.deepEqual([...new Set(builds.map(({ result }) => result))], ['success']);
  t.notRegex(readFileSync(farm.path('master/broker/nats.log'), 'utf8'), /slow consumer/i);
  t.false((await farm.journal()).some(({ type }) => type === 'slave.detached'));
}

test.serial('300 readers of one log all get the whole of it, while builds go on', (t) => servesCrowd(t));

withEachRelease('300 of its readers all get the whole of one log', (t, release) => servesCrowd(t, release.directory));

test.serial('readers that wait for news hold up no other reader, and all hear of it', async (t) => {
  let gate;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    return building(shell('echo first'), shell(`${gate.wait}; echo second`));
  });
  await farm.sendchange();
  await farm.fact('step.started', { step: 1 });
  const client = await Client.open(farm.address, STATUS);
  t.teardown(() => client.close());
  const read = (step: number, wait: boolean) =>
    client.ask({ type: 'log.read', builder: 'test', number: 1, step, log: 'stdio', after: 0, wait }, LogPage);

  // If each held a place for the second that it waits, the last of them and the next reader would run out of time.
  const follow = async () => {
    for (;;) {
      const page = await read(1, true);
      if (page.chunks.length > 0) return true;
    }
  };
  const followers = Promise.all(Array.from({ length: READERS }, follow));
  t.not((await read(0, false)).chunks.length, 0);
  await gate.open();
  t.deepEqual(await followers, Array(READERS).fill(true));
});
