import test from 'ava';
import { firstValueFrom } from 'rxjs';
import { backUp } from '../../../adapters/store/backup/backup.js';
import { BackupFile } from '../../../adapters/store/backup/file.js';
import { examine, restore } from '../../../adapters/store/backup/restore.js';
import { readPack } from '../../../adapters/store/logs/pack.js';
import { Inbox } from '../../../adapters/store/nats/inbox.js';
import { Journal } from '../../../adapters/store/nats/journal.js';
import { Stream } from '../../../adapters/store/nats/stream.js';
import { subjects } from '../../../events/subjects.js';
import { defaultConfig } from '../../support/config.js';
import { headerBlock, HOOK, rawPublish, SLAVE, startBroker } from './fixture.js';

const STREAMS = [
  { name: 'INBOX', login: HOOK, subjectOf: () => subjects.inbox(HOOK), other: 'bb.inbox.admin.boss' },
  { name: 'LOGS', login: SLAVE, subjectOf: (n) => `bb.log.linux.b.${n}.stdio`, other: 'bb.log.mac.b.0.stdio' },
  { name: 'BLOBS', login: SLAVE, subjectOf: (n) => `bb.blob.slave.linux.h.${n}`, other: 'bb.blob.try.alice.h.0' },
];

/** The broker stores a message with any of these. */
const withoutEffect = (own: string, other: string) => [
  headerBlock(`Nats-Subject: ${other}`),
  headerBlock('Nats-Sequence: 999999'),
  headerBlock('Nats-Sequence: 1', 'Nats-Sequence: x', 'nats-subject: bb.journal', 'Nats-Stream: JOURNAL'),
  headerBlock('Nats-Time-Stamp: 0', 'Nats-Last-Sequence: 7', 'Nats-Num-Pending: 0', 'Nats-UpTo-Sequence: 9'),
  headerBlock('Nats-Msg-Size: 0', 'Nats-Marker-Reason: Purge', 'KV-Operation: PURGE', 'Nats-Required-Api-Level: 99'),
  headerBlock('Nats-Request-Info: {"acc":"STORE"}', 'Accept-Encoding: gzip', 'traceparent: 00-0-0-01'),
  headerBlock(`Nats-Trace-Dest: ${own}`, 'Nats-Trace-Dest: bb.journal', 'Nats-Trace-Hop: 1'),
  headerBlock('Restored-From: 999999', 'Restoring: x', 'Copy-Of: 1', 'Format: 2'),
  'NATS/1.0 404 Message Not Found\r\n\r\n',
  'NATS/1.0 503\r\nA: b\r\n\r\n',
  '404 Message Not Found\r\n\r\n',
  '503\r\n\r\n',
  headerBlock('not a name: x', `Nats-Subject: ${other}`, 'Nats-Sequence: 999999'),
  headerBlock('Näme: x'),
  headerBlock('A: one\ntwo'),
  `NATS/1.0\r\nNats-Subject: ${other}\r\nNats-Sequence: 999999\r\nUnfinished: `,
  'junk\r\n\r\n',
];

const REFUSED = [
  ['Nats-Rollup: all'],
  ['Nats-Rollup: sub'],
  ['Nats-Rollup: all', 'Nats-Batch-Id: b', 'Nats-Batch-Sequence: 1', 'Nats-Batch-Commit: 1'],
  ['Nats-Batch-Id: b', 'Nats-Batch-Sequence: 1'],
  ['Nats-TTL: 1s'],
  ['Nats-Incr: +1'],
  ['Nats-Schedule: @at 2000-01-01T00:00:00Z', 'Nats-Schedule-Target: bb.inbox.admin.boss'],
  ['Nats-Schedule-Next: purge', 'Nats-Scheduler: bb.inbox.admin.boss'],
  ['Nats-Expected-Stream: JOURNAL'],
  ['Nats-Expected-Last-Sequence: 999999'],
  ['Nats-Expected-Last-Subject-Sequence: 999999'],
  ['Nats-Expected-Last-Msg-Id: x'],
];

async function contentsOf(link, name: string) {
  const messages: object[] = [];
  for await (const message of new Stream(link, name).allAfter(0, 'bb.>')) {
    for (const { seq, subject, data } of name === 'LOG_PACKS' ? readPack(message) : [message]) {
      messages.push({ seq, subject, body: data.toString() });
    }
  }
  return messages;
}

test('no header changes whose a message is or where it stands, in a stream, a backup or a restore', async (t) => {
  const [farm, restored] = await Promise.all([startBroker(t), startBroker(t)]);
  const journal = await Journal.open(farm.link);
  await journal.append([{ seq: 1, at: 1, v: 1, type: 'master.started', version: '' }], t.log);
  // A master listens here, and gets the senders' headers too.
  t.teardown(
    (
      (subscription) => () =>
        subscription.unsubscribe()
    )(farm.link.messages('bb.stored.>').subscribe()),
  );
  const faults: unknown[] = [];
  farm.link.faults$.subscribe((fault) => fault && faults.push(fault));

  const expected = new Map<string, object[]>();
  for (const { name, login, subjectOf, other } of STREAMS) {
    const messages: object[] = [];
    for (const [n, head] of withoutEffect(subjects.query(login), other).entries()) {
      const body = n % 2 ? '' : `message ${n}`;
      t.like(JSON.parse(await rawPublish(farm.address, login, subjectOf(n), head, body)), { seq: n + 1 }, head);
      messages.push({ seq: n + 1, subject: subjectOf(n), body });
    }
    for (const lines of REFUSED) {
      t.regex(await rawPublish(farm.address, login, subjectOf(0), headerBlock(...lines), ''), /"error"/, lines[0]);
    }
    for (const dest of ['bb.journal', other]) {
      const traced = headerBlock(`Nats-Trace-Dest: ${dest}`, 'Nats-Trace-Only: true');
      await rawPublish(farm.address, login, subjectOf(0), traced, '', false);
    }
    expected.set(name, messages);
  }

  const path = farm.sandbox.path('farm.backup');
  await backUp(farm.link, path);
  const backup = await BackupFile.open(path);
  t.teardown(() => backup.close());
  await restore(restored.link, defaultConfig, backup, await examine(backup), () => {});
  for (const [name, messages] of expected) {
    t.deepEqual(await contentsOf(farm.link, name), messages);
    t.deepEqual(await contentsOf(restored.link, name === 'LOGS' ? 'LOG_PACKS' : name), messages);
  }
  t.is(await new Stream(farm.link, 'JOURNAL').end(), 1);
  t.deepEqual(faults, []);
});

test('a letter is delivered as from its login, at its true position', async (t) => {
  const { link, address } = await startBroker(t);
  const head = headerBlock('Nats-Subject: bb.inbox.admin.boss', 'Nats-Sequence: 999999');
  await rawPublish(address, HOOK, subjects.inbox(HOOK), head, '{}');
  const inbox = await Inbox.open(link, 0, [], t.fail);
  const delivered = new Promise((resolve) => {
    const reading = inbox.deliverTo(async (delivery) => resolve(delivery));
    t.teardown(() => reading.unsubscribe());
  });
  t.like(await delivered, { position: 1, sender: { role: 'change', name: 'change' } });
});

test('a query with malformed headers reaches the master, whose connection stays', async (t) => {
  const { broker, address } = await startBroker(t);
  const link = await broker.connect('farm');
  t.teardown(() => link.close());
  const heard = firstValueFrom(link.messages(subjects.queries));
  await t.throwsAsync(link.request('bb.nobody', ''), { message: /no master is running/ });
  await rawPublish(address, HOOK, subjects.query(HOOK), headerBlock('not a name: x'), 'ping', false);
  t.is((await heard).data.toString(), 'ping');
  t.is(await firstValueFrom(link.faults$), null);
});

test('the largest letter and the longest subject do not stop a restore', async (t) => {
  const [farm, restored] = await Promise.all([startBroker(t), startBroker(t)]);
  const journal = await Journal.open(farm.link);
  await journal.append([{ seq: 1, at: 1, v: 1, type: 'master.started', version: '' }], t.log);
  const letter = 'x'.repeat(defaultConfig.limits.messageBytes - headerBlock().length);
  t.regex(await rawPublish(farm.address, HOOK, subjects.inbox(HOOK), headerBlock(), letter), /"seq": ?1/);
  t.regex(await rawPublish(farm.address, SLAVE, `bb.log.linux.${'x'.repeat(4050)}`, headerBlock(), ''), /"seq": ?1/);
  await backUp(farm.link, farm.sandbox.path('farm.backup'));
  const backup = await BackupFile.open(farm.sandbox.path('farm.backup'));
  t.teardown(() => backup.close());
  await restore(restored.link, defaultConfig, backup, await examine(backup), () => {});
  t.is((await new Stream(restored.link, 'INBOX').at(1))?.data.length, letter.length);
});
