import { writeFileSync } from 'node:fs';
import test from 'ava';
import { Client } from '../../adapters/client/client.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { store } from '../../adapters/store/nats/requests.js';
import { Stream } from '../../adapters/store/nats/stream.js';
import { subjects } from '../../events/subjects.js';
import { builds } from '../../projections/builds.js';
import { sendTryJob, TRY_SCHEDULER } from '../support/contents.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { linkToStore } from '../support/store.js';

test('a cache is found by key, prefix and branch, and saved only by an ordinary build that passes', async (t) => {
  const farm = await TestFarm.create(t);
  const config = {
    debugPassword: 'debugpw',
    schedulers: [TRY_SCHEDULER],
    ...building(
      shell(`rm -rf deps; cp ${farm.path('lock')} .`),
      { type: 'cache', key: 'deps', files: 'lock', paths: 'deps' },
      shell(
        {
          interpolate:
            'cat deps/from 2>/dev/null; mkdir -p deps; printf %(prop:buildnumber)s > deps/from; grep -qv bad lock',
        },
        { name: 'make' },
      ),
    ),
  };
  farm.configure(config);
  await farm.buildbot('start', 'master');
  await farm.addSlave('slave');
  let number = 0;
  /** The summary of the cache step, the build whose files it brought, and whether this build saved. */
  async function build(lock: string, branch: string) {
    writeFileSync(farm.path('lock'), lock);
    await (branch === 'try'
      ? sendTryJob(farm)
      : farm.ask('force', ['--passwd', 'debugpw', '--branch', branch, 'test']));
    await farm.finished(++number);
    const { steps } = (await client.get(builds, `test/${number}`))!;
    const isSaved = steps[3]?.name === 'save cache' && /^saved \d+ bytes/.test(steps[3].summary);
    return [steps[1].summary.split(':')[0], `${await farm.rawLog('test', number, '--step', 'make')}`, isSaved];
  }
  const client = await Client.open(farm.address, { role: 'status', name: 'statusClient', password: 'clientpw' });
  t.teardown(() => client.close());

  t.deepEqual(await build('one', 'main'), ['miss', '', true]);
  t.deepEqual(await build('one', 'topic'), ['hit', '1', false]);
  t.deepEqual(await build('two', 'topic'), ['near hit', '1', true]);
  t.deepEqual(await build('bad', 'topic'), ['near hit', '3', false]);
  t.deepEqual(await build('two', 'try'), ['near hit', '1', false]);
  t.deepEqual(await build('two', 'main'), ['near hit', '1', true]);

  const { blob } = await farm.fact('cache.saved', { number: 6 });
  const link = await linkToStore(t, farm);
  await store(link, subjects.blob(blob.owner, blob.hash, 0), 'damaged');
  t.deepEqual(await build('two', 'main'), ['miss', '', true]);
  t.deepEqual(await build('two', 'main'), ['hit', '7', false]);

  farm.configure({ ...config, retention: { caches: { maxBytes: 1 }, abandonedUploads: { maxAge: 0.001 } } });
  await farm.buildbot('reconfig', 'master');
  t.is((await farm.fact('caches.removed')).entries.length, 3);
  t.true(await eventually(async () => (await new Stream(link, 'BLOBS').after(0, 'bb.blob.slave.>')) === null, 30_000));
  t.deepEqual(await build('two', 'try'), ['miss', '', false]);
});
