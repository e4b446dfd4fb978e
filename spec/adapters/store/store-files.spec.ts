import { cpSync, existsSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { Broker } from '../../../adapters/store/broker/broker.js';
import { Inbox } from '../../../adapters/store/nats/inbox.js';
import { store } from '../../../adapters/store/nats/requests.js';
import { subjects } from '../../../events/subjects.js';
import { assertRefused } from '../../e2e/refusal.js';
import { building, shell, TestFarm } from '../../support/farm.js';
import { HOOK, startBroker } from './fixture.js';

test("a stream's damaged settings are named, and following the advice loses nothing", async (t) => {
  const farm = await TestFarm.launch(t, building(shell('echo kept | tee file'), { type: 'upload', files: 'file' }));
  await farm.sendchange();
  await farm.finished();
  await farm.kill('master');
  await farm.sendchange();
  await farm.buildbot('stop', 'master');
  const file = (name: string) => farm.path('master/broker/jetstream/STORE/streams', name);
  cpSync(file(''), farm.path('sound'), { recursive: true });

  // Each stream is found before those that were damaged earlier.
  const mishaps = [
    [() => rmSync(file('BLOBS/meta.inf')), /stream BLOBS: \S+BLOBS\/meta.inf is missing/],
    [() => truncateSync(file('LOGS/meta.inf'), 40), /stream LOGS: \S+meta.inf does not match the checksum/],
    [() => rmSync(file('INBOX/meta.sum')), /stream INBOX: \S+INBOX\/meta.sum is missing/],
    [() => writeFileSync(file('JOURNAL/meta.sum'), ''), /stream JOURNAL: \S+JOURNAL\/meta.sum is empty/],
  ] as const;
  for (const [befall, cause] of mishaps) {
    befall();
    assertRefused(t, await farm.attempt('buildbot', ['backup', 'master', 'farm.backup']), cause);
  }
  t.false(existsSync(farm.path('farm.backup')));
  assertRefused(t, await farm.attempt('buildbot', ['events', 'master']), mishaps[3][1]);
  const refusal = await farm.attempt('buildbot', ['start', '-q', 'master']);
  assertRefused(t, refusal, mishaps[3][1]);

  // The server makes its index again by itself.
  writeFileSync(file('JOURNAL/msgs/index.db'), '');
  truncateSync(file('LOGS/msgs/index.db'), 10);
  rmSync(file('INBOX/msgs/index.db'));
  const [, advice] = /"buildbot (.+)"/.exec(refusal.stderr)!;
  await farm.buildbot(...advice.split(' '));
  t.deepEqual(
    readFileSync(file('LOGS/meta.inf.damaged')),
    readFileSync(farm.path('sound/LOGS/meta.inf')).subarray(0, 40),
  );
  await farm.buildbot('start', 'master');
  t.like(await farm.finished(2), { result: 'success' });
  t.is((await farm.builds()).length, 2);
  t.regex(`${await farm.rawLog('test', 1)}`, /^kept\n/);
  await farm.ask('artifacts', ['test', '1', '--dir', 'fetched']);
  t.is(readFileSync(farm.path('fetched/file'), 'utf8'), 'kept\n');
});

test('commands that a cut file has lost are counted in the log', async (t) => {
  const { sandbox, address, broker, link } = await startBroker(t);
  for (const letter of ['taken', 'kept', 'lost']) await store(link, subjects.inbox(HOOK), letter);
  const log: string[] = [];
  await Inbox.open(link, 1, [], (line) => log.push(line));
  t.deepEqual(log, []);
  await store(link, subjects.inbox(HOOK), 'lost too');
  await broker.stop();
  const block = sandbox.path('broker/jetstream/STORE/streams/INBOX/msgs/1.blk');
  truncateSync(block, readFileSync(block).indexOf('lost'));

  const again = await Broker.start(sandbox.root, address, [], t.log);
  t.teardown(() => again.stop());
  const relinked = await again.connect('store');
  t.teardown(() => relinked.close());
  await Inbox.open(relinked, 1, [], (line) => log.push(line));
  t.regex(log.join(), /have lost 2 of the commands/);
});
