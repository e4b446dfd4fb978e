import { readFileSync } from 'node:fs';
import test from 'ava';
import {
  reloadVerdict,
  saysGaveUpWriting,
  startVerdict,
  versionIn,
} from '../../../adapters/store/broker/server-log.js';
import { subjects } from '../../../events/subjects.js';
import { headerBlock, HOOK, rawExchange, rawPublish, startBroker } from './fixture.js';

const START = '[7] 2026/01/02 03:04:05.678901';
const GAVE_UP = [
  "[ERR] JetStream stream 'STORE > LOGS' critical write error: write 1.blk: input/output error",
  '[ERR] Filestore [JOURNAL] Critical write error: write 1.blk: no space left on device',
  "[ERR] JetStream failed to store a msg on stream 'STORE > INBOX': write 1.blk: disk quota exceeded",
  '[ERR] JetStream out of File resources, will be DISABLED',
];
const OTHERS = [
  '[FTL] Error listening',
  '[INF] Server is ready',
  '[INF] Reloaded server configuration',
  '[ERR] Failed to reload server configuration: x',
  '[INF]   Version:  9.9.9',
];

const isHeeded = (line: string) =>
  Boolean(saysGaveUpWriting(line) || startVerdict(line) || reloadVerdict(line) || versionIn(line));

test("the server's own lines are heeded", (t) => {
  for (const line of GAVE_UP) t.true(saysGaveUpWriting(`${START} ${line}`), line);
  for (const line of OTHERS) t.true(isHeeded(`${START} ${line}`), line);
});

test('nothing that a sender gets into the log is heeded', async (t) => {
  const { sandbox, address } = await startBroker(t);
  const lines = () => readFileSync(sandbox.path('broker/nats.log'), 'utf8').split('\n');
  const before = lines().length - 1;
  const hook = { user: 'change.change', pass: HOOK.password };
  const texts = [...GAVE_UP, ...OTHERS].flatMap((line) => [line, `%s\n${START} ${line}\n`]);
  for (const text of texts) {
    for (const key of ['user', 'nkey', 'jwt', 'auth_token', 'account', 'name', 'lang', 'version']) {
      await rawExchange(address, { user: 'x', pass: 'x', [key]: text }, 'PING\r\n', /^-ERR/);
    }
    await rawExchange(address, { ...hook, name: text }, 'PUB bb.journal 0\r\n\r\n', /^-ERR/);
    await rawExchange(address, hook, `${text}\r\n`, /^-ERR/);
    await rawExchange(address, hook, `PUB ${text}\r\n`, /^-ERR/);
    for (const name of ['Nats-Trace-Dest', 'Nats-Rollup', 'Nats-Expected-Last-Msg-Id', 'Nats-TTL', 'Nats-Batch-Id']) {
      await rawPublish(address, HOOK, subjects.inbox(HOOK), headerBlock(`${name}: ${text}`), '', false);
    }
  }
  const added = lines().slice(before);
  t.true(added.some((line) => line.includes('critical write error')));
  t.deepEqual(added.filter(isHeeded), []);
});
