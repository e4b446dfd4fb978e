import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import test from 'ava';
import { LongWork } from '../../../adapters/platform/system/long-work.js';
import { backUp } from '../../../adapters/store/backup/backup.js';
import { LogStore } from '../../../adapters/store/logs/log-store.js';
import { packLogs, skipPackedPositions } from '../../../adapters/store/logs/packing.js';
import { LinkFault } from '../../../adapters/store/nats/faults.js';
import { EMPTY_COMMIT } from '../../../adapters/store/nats/journal.js';
import { store } from '../../../adapters/store/nats/requests.js';
import { Stream } from '../../../adapters/store/nats/stream.js';
import { declareStreams } from '../../../adapters/store/nats/streams.js';
import { subjects } from '../../../events/subjects.js';
import { entriesIn } from '../../support/backups.js';
import { defaultConfig } from '../../support/config.js';
import { startBroker } from './fixture.js';

const work = () => new LongWork(() => {}, new AbortController().signal);
const addressOf = (build: string) => ({ slave: 'linux', build, step: 0, log: 'stdio' });
/** These three lie in different shards of the index. */
const BUILDS = ['1-a', '5000-b', '9000-c'];

async function storeWithLogs(t) {
  const { link, sandbox } = await startBroker(t);
  const [logs, sent] = [new LogStore(link), [] as { build: string; data: Buffer }[]];
  const send = async (build: string, bytes = 100_000) => {
    sent.push({ build, data: randomBytes(bytes) });
    await store(link, subjects.log(addressOf(build)), sent.at(-1)!.data);
  };
  const read = async (build: string, after = 0) => {
    const page = await logs.page(addressOf(build), after, 1 / 4);
    return page.chunks.length > 0 ? [...page.chunks, ...(await read(build, page.after))] : [];
  };
  const isWhole = async (build: string) =>
    Buffer.concat(await read(build)).equals(
      Buffer.concat(sent.flatMap((chunk) => (chunk.build === build ? chunk.data : []))),
    );
  const request = link.request.bind(link);
  /** `meddle` runs once, when the broker has answered so many of the requests that match. */
  const afterRequests = (count: number, pattern: RegExp, meddle: () => unknown) => {
    link.request = async (subject, ...rest) => {
      const reply = await request(subject, ...rest);
      if (pattern.test(subject) && --count === 0) await meddle();
      return reply;
    };
  };
  await store(link, subjects.journal, EMPTY_COMMIT.data, EMPTY_COMMIT.headers);
  const assertBackedUp = async () => {
    await backUp(link, sandbox.path('backup'));
    const chunks = (await entriesIn(sandbox.path('backup'))).filter(({ stream }) => stream === 'LOGS');
    t.true(Buffer.concat(chunks.map(({ data }) => data)).equals(Buffer.concat(sent.map(({ data }) => data))));
  };
  return { link, sandbox, logs, send, read, isWhole, afterRequests, assertBackedUp };
}

const cut = () => Promise.reject(new LinkFault('unreachable', 'cut'));

test('packing that is cut short after any write leaves every log whole, and in the end none has a subject', async (t) => {
  const { link, send, isWhole, afterRequests, assertBackedUp } = await storeWithLogs(t);
  let writes = 0;
  for (let isCut = true; isCut;) {
    afterRequests(0, /./, cut);
    await packLogs(link, work());
    for (const build of [...BUILDS, ...BUILDS]) await send(build);
    afterRequests(++writes, /^bb\.packed|PURGE/, cut);
    isCut = await packLogs(link, work()).then(
      () => false,
      (error) => (t.is(error.message, 'cut'), true),
    );
    for (const build of BUILDS) t.true(await isWhole(build), `${build}, after write ${writes}`);
  }
  t.is(writes, 8, 'three packs, three shards and a drop');
  t.is(await new Stream(link, 'LOGS').subjectCount(), 0);
  await assertBackedUp();
});

test('a reader and a backup miss nothing that is packed under their hands, even by two masters at once', async (t) => {
  const { link, send, isWhole, afterRequests, assertBackedUp } = await storeWithLogs(t);
  for (let reads = 1; reads <= 4; reads++) {
    for (const check of [async () => t.true(await isWhole(`${reads}-a`)), assertBackedUp]) {
      for (let i = 0; i < 40; i++) await send(`${reads}-a`, 20_000);
      afterRequests(reads * 3, /GET\.LOGS$/, async () => {
        await Promise.all([packLogs(link, work()), packLogs(link, work())]);
        if (check !== assertBackedUp) await send(`${reads}-a`);
      });
      await check();
    }
  }
});

test('a pack is freed with the last of its builds, and a build that goes on holds only its own', async (t) => {
  const { link, logs, send, isWhole } = await storeWithLogs(t);
  for (const build of ['1-stuck', '2-a', '2-a', '2-a', '2-a', '3-b', '3-b', '4-c']) await send(build);
  await packLogs(link, work());
  const kept = new Set(['1-stuck', '2-a', '3-b', '4-c']);
  const packsAfterRemoving = async (id: string, from = logs) => {
    kept.delete(id);
    await from.drop([{ slave: 'linux', id }], (build) => kept.has(build));
    for (const build of kept) t.true(await isWhole(build), build);
    return (await new Stream(link, 'LOG_PACKS').size()).messages;
  };
  t.is(await packsAfterRemoving('2-a'), 3);
  t.is(await packsAfterRemoving('3-b', new LogStore(link)), 2);
  t.is(await packsAfterRemoving('1-stuck'), 1);
  t.is(await packsAfterRemoving('4-c'), 0);
});

test('a stream of logs that is made anew does not hide its chunks behind the packed ones', async (t) => {
  const { link, send, isWhole, assertBackedUp } = await storeWithLogs(t);
  for (const build of BUILDS) await send(build);
  await packLogs(link, work());
  await link.request('$JS.API.STREAM.DELETE.LOGS', '');
  await declareStreams(link, defaultConfig);
  await skipPackedPositions(link);
  await send('1-a');
  await packLogs(link, work());
  t.true(await isWhole('1-a'));
  await assertBackedUp();
});

test('a backup that has lost its broker goes on where it was, and ends up to date', async (t) => {
  const { link, sandbox, send, afterRequests, assertBackedUp } = await storeWithLogs(t);
  for (let i = 0; i < 8; i++) await send('1-a');
  await packLogs(link, work());
  afterRequests(3, /GET\.LOG_PACKS/, cut);
  await t.throwsAsync(backUp(link, sandbox.path('backup')), { message: 'cut' });
  t.false(existsSync(sandbox.path('backup')));

  await send('2-b');
  // The first two packs are not needed again.
  await new Stream(link, 'LOG_PACKS').dropThrough(2);
  await assertBackedUp();
  t.false(existsSync(sandbox.path('backup.unfinished')));
});
