import { truncateSync } from 'node:fs';
import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import * as io from 'io-ts';
import { Client } from '../../../adapters/client/client.js';
import { abridged } from '../../../adapters/master/queries/abridge.js';
import { blobOf, readBlob } from '../../../adapters/store/nats/blobs.js';
import { resultOf, store } from '../../../adapters/store/nats/requests.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { Limits } from '../../../events/config/limits.js';
import { decode } from '../../../events/decode.js';
import { PublicFact } from '../../../events/facts.js';
import { subjects } from '../../../events/subjects.js';
import { bench } from '../../adapters/slave/steps/fixture.js';
import { page } from '../../support/docs.js';
import { shell, TestFarm } from '../../support/farm.js';
import { builder, forceCommand, given, onMain, valueOf } from '../../support/simulated-master.js';

const MIB = 1024 * 1024;
const nestedJson = (depth: number) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
const nested = (depth: number) => ({ deep: JSON.parse(nestedJson(depth)) });
const CHANGE = { ...BLANK_CHANGE, who: 'alice', branch: 'main', when: 0 };

test('the manual gives each limit, and a message cannot outgrow the broker', (t) => {
  const manual = page('limits.md');
  for (const key of Object.keys(valueOf(decode(Limits, {})))) t.true(manual.includes(`\`${key}\``), key);
  t.deepEqual(decode(Limits, { messageBytes: 8 * MIB }), E.left('messageBytes: must be from 1048576 to 7340032'));
});

test('nesting and file lists are taken up to their limits, which a reload moves', async (t) => {
  const master = await given({ limits: { nesting: 3, changeFiles: 2 } });
  const refusalOf = async (fields) => (await master.change(fields), master.answer.refused);
  t.is(await refusalOf({ properties: nested(3), files: ['a', 'b'] }), undefined);
  t.is(await refusalOf({ properties: nested(4) }), 'a property is nested deeper than limits.nesting, which is 3');
  t.is(await refusalOf({ properties: nested(100_000) }), 'properties.deep: nested deeper than limits.nesting');
  t.regex(await refusalOf({ files: ['a', 'b', 'c'] }), /^the change names 3 files, and limits.changeFiles is 2;/);
  await master.reload({ limits: { nesting: 100 } });
  t.is(await refusalOf({ properties: nested(100), files: ['a', 'b', 'c'] }), undefined);
});

test('a refusal stays short, whatever it refuses', async (t) => {
  const master = await given();
  await master.change({ files: Array(1_000_000).fill(0) });
  t.is(master.answer.refused, 'files[0]: expected string, not 0');
  await master.command({ type: nested(100_000) });
  t.is(master.answer.refused, 'type: expected string, not an object');
  await master.force('x'.repeat(MIB));
  t.is(master.answer.refused.length, 2001);
});

test("a poller's huge commit is built, though its one important file comes last", async (t) => {
  const schedulers = [onMain({ fileIsImportant: ['*.c'] })];
  const master = await given({ schedulers, limits: { changeFiles: 2 } }, ['one', 'two']);
  const changes = [
    ['a', 'b', 'main.c'],
    ['a'.repeat(MIB), 'main.c'],
    ['a', 'b'],
  ].map((files) => ({ ...CHANGE, files }));
  const { started, all } = await master.submit({ type: 'poll.deliver', poller: 'p', since: null, mark: {}, changes });
  t.deepEqual(
    started.map(({ changes }) => changes),
    [[1], [2]],
  );
  t.deepEqual(
    all('change.added').map(({ files, comments }) => [files, comments.trim()]),
    [
      [[], '[3 files, not listed: see limits.changeFiles]'],
      [[], '[2 files, not listed: see limits.messageBytes]'],
      [['a', 'b'], ''],
    ],
  );
});

test('an input on which a rule throws is undone and refused on the record, and the master goes on', async (t) => {
  const jobdir = { type: 'tryJobdir', name: 'inlet', builders: ['test'], jobdir: 'jobs' };
  const master = await given({ schedulers: [onMain(), jobdir] }, ['one']);
  const errors = [];
  master.survive = (_, error) => errors.push(error.message);
  await master.restart();
  await master.greet('one');
  const [running] = (await master.change()).started;
  // No decoder lets these through. The first throws only after its receipt has been applied.
  const command = E.right(forceCommand('test', { priority: 'high' }));
  const letter = { type: 'command.deliver', position: 2, sender: { role: 'debug', name: 'debug' }, command };
  t.deepEqual((await master.submit(letter)).types, ['input.refused']);
  t.regex(master.answer.refused, /set it aside/);
  const file = { type: 'jobdir.deliver', scheduler: 'inlet', receipt: 'r', job: E.right({ jobId: 'j' }) };
  t.deepEqual((await master.submit(file)).types, ['try.refused']);
  t.like((await master.finish(running)).all('request.finished'), [{ result: 'success' }]);
  await master.restart();
  t.deepEqual([(await master.submit(letter)).types, (await master.submit(file)).types], [[], []]);
  t.is(errors.length, 2);
  t.regex(errors[0], /buildset.submitted fact could not be read back/);
});

test('a fact that no message can hold is abridged, and is still a fact', async (t) => {
  const [fact] = (await (await given()).change({ properties: { a: 'b' } })).all('change.added');
  t.is(abridged(fact), fact);
  const short = valueOf(decode(PublicFact, abridged({ ...fact, comments: 'é'.repeat(4 * MIB) })));
  t.deepEqual(short, { ...fact, comments: `${'é'.repeat(1000)}…`, properties: {} });
});

test('a blob that is larger than it says is not read', async (t) => {
  const bytes = Buffer.alloc(100);
  const chunks = readBlob({ ...blobOf(null, bytes), bytes: 1 }, async () => bytes);
  await t.throwsAsync(chunks[Symbol.asyncIterator]().next(), { message: /is damaged/ });
});

test('a step is stopped when its logs pass the limit, and keeps what came before', async (t) => {
  const { run } = bench(t, {}, { logBytes: 1000 });
  const ending = 'failure: its output passed limits.logBytes, which is 1000';
  t.like(await run(shell('yes', { retry: { count: 3, delay: 0 } })), { ending, stdio: 'y\n'.repeat(500) });
  t.like(await run(shell('head -c 1000 /dev/zero')), { result: 'success' });
  t.like(await run(shell('head -c 600 /dev/zero | tee side', { logfiles: { side: 'side' } })), { ending });
});

test('files past their limits are refused unread', async (t) => {
  const { run, write, builddir } = bench(t, {}, { artifactFiles: 2 });
  write({ a: '', b: '', huge: '' });
  truncateSync(`${builddir}/build/huge`, 2 ** 33);
  const endingOf = async (step) => (await run(step)).ending;
  t.regex(await endingOf({ type: 'upload', files: '*' }), /^failure: there are 3 files, and limits.artifactFiles is 2/);
  t.regex(await endingOf({ type: 'upload', files: ['a', 'huge'] }), /^failure: huge has 8589934592 .*artifactBytes/);
  t.regex(await endingOf({ type: 'junit', files: 'huge' }), /^failure: huge has 8589934592 .*limits.junitBytes/);
  t.regex(await endingOf({ type: 'inRepo', file: 'huge' }), /^failure: huge is larger than 256 KiB/);
});

test('on a real farm, what is too large or makes no sense has a clear outcome and stops nothing', async (t) => {
  const builders = [
    builder('test', { steps: [shell('yes')] }),
    builder('slow', { steps: [shell('sleep 600')] }),
    builder('wide', { properties: { a: 'x'.repeat(3 * MIB) } }),
  ];
  const farm = await TestFarm.launch(t, {
    builders,
    debugPassword: 'pw',
    userManager: { user: 'admin', password: 'pw' },
    limits: { messageBytes: MIB, logBytes: 10 },
  });
  const debug = await Client.open(farm.address, { role: 'debug', name: 'debug', password: 'pw' });
  const slave = await Client.open(farm.address, { role: 'slave', name: 'linux', password: 'pw' });
  const admin = await Client.open(farm.address, { role: 'admin', name: 'admin', password: 'pw' });
  t.teardown(() => Promise.all([admin.close(), debug.close(), slave.close()]));
  const tell = async ({ link }, subject, json) => resultOf(await link.request(subject, json), io.unknown);

  for (const letter of ['\xff', `{"replyTo":null,"command":{"type":${nestedJson(100_000)}}}`]) {
    await store(debug.link, subjects.inbox(debug.login), letter);
  }
  await farm.fact('input.refused', { position: 1, reason: 'not JSON' });
  await farm.fact('input.refused', { position: 2, reason: 'type: expected string, not a list' });

  const [tooMuch, message] = ['x'.repeat(MIB + 1), /limits.messageBytes/];
  await t.throwsAsync(debug.send(forceCommand(tooMuch), io.unknown), { message });
  await t.throwsAsync(tell(debug, subjects.query(debug.login), tooMuch), { message });
  await t.throwsAsync(tell(slave, subjects.inbox(slave.login), tooMuch), { message });

  await debug.send(forceCommand('wide'), io.unknown);
  const wide = await farm.finished(1, 'wide');
  t.regex(`${wide.result}: ${wide.summary}`, /^exception: the build's plan.*limits.messageBytes is 1048576$/);

  const attributes = [{ type: 'email', value: 'x'.repeat(MIB / 2) }];
  await admin.send({ type: 'user.add', users: [{ identifier: 'big', attributes }] }, io.unknown);
  await t.throwsAsync(admin.ask({ type: 'users.get', ids: Array(17).fill('big') }, io.unknown), {
    message: /max_payload/,
  });

  await farm.sendchange();
  await farm.fact('step.finished', { builder: 'test', summary: 'its output passed limits.logBytes, which is 10' });
  t.is(`${await farm.rawLog('test', 1)}`, 'y\n'.repeat(5));

  await debug.send(forceCommand('slow'), io.unknown);
  const { build } = await farm.fact('step.started', { builder: 'slow' });
  await tell(slave, subjects.inbox(slave.login), JSON.stringify({ type: 'build.report', build, reports: [7] }));
  const slow = await farm.finished(1, 'slow');
  t.regex(`${slow.result}: ${slow.summary}`, /^exception: a report of the slave's was refused: reports\[0\]/);
});
