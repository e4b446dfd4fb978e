import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import test from 'ava';
import fc from 'fast-check';
import * as E from 'fp-ts/lib/Either.js';
import { logLineOf } from '../../../adapters/master/log-lines.js';
import { decodeAs, decodeText } from '../../../adapters/platform/text/decode.js';
import { OutboxRecords } from '../../../adapters/slave/outbox/outbox-records.js';
import { placeBetween } from '../../../adapters/slave/steps/values/shell-quoting.js';
import { replayExport } from '../../../adapters/store/history/replay.js';
import { LogAssembler, packChunk } from '../../../adapters/store/logs/log-chunk.js';
import { manifestIn } from '../../../adapters/vcs/mtn/output.js';
import { taggedRecords } from '../../../adapters/vcs/p4/output.js';
import { outlineOf } from '../../../adapters/vcs/patches/outline.js';
import { quote, unquote } from '../../../adapters/vcs/patches/quoting.js';
import { formatAddress, parseAddress } from '../../../events/address.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { nextTime, timetableKeys } from '../../../events/config/cron.js';
import { section } from '../../../events/config/schema.js';
import { fill, Value } from '../../../events/config/values.js';
import { decode } from '../../../events/decode.js';
import { senderOf, subjects } from '../../../events/subjects.js';
import { withoutUrlLogin, withoutUrlPasswords } from '../../../events/urls.js';
import { bench } from '../../adapters/slave/steps/fixture.js';
import { historyOf } from '../../support/history.js';
import { Sandbox } from '../../support/sandbox.js';
import { builder, forceCommand, given, onMain } from '../../support/simulated-master.js';
import { bytes, damage, damaged, fuzz, promptly, soup, word, xml } from './fuzzing.js';

const PATCH = ['diff --git ', '--- ', '+++ ', '*** ', 'Index: ', 'rename to ', '@@ -1,2 +1 @@', 'a/', '../', '"', '\n'];
fuzz('patch outlines', fc.tuple(soup(PATCH), fc.nat(3)), () => ([text, level]) => {
  assert.ok(outlineOf({ body: Buffer.from(text), level }).names.every((name) => name !== ''));
});

fuzz('quoted names', fc.tuple(bytes, soup(['"', '\\', '\\777', '\\n', 'a'])), () => ([name, text]) => {
  assert.equal(unquote(quote(name.toString('latin1'))), name.toString('latin1'));
  assert.ok(unquote(text).length <= text.length);
});

fuzz('log chunks', fc.tuple(bytes, damage), () => async ([output, harm]) => {
  const taken = new LogAssembler().take(damaged(await packChunk(0, output), harm));
  assert.ok(taken.length === 0 || taken.equals(output));
});

fuzz('spool files', fc.tuple(fc.oneof(fc.constant(null), bytes), damage), (t) => {
  const path = new Sandbox(t).path('spool');
  const first = OutboxRecords.create(path);
  const ending = { type: 'build.finished', result: 'retry', summary: '', finishedAt: 0 };
  first.addOutput({ step: 0, log: 'stdio', offset: 0 }, Buffer.from('output'));
  first.addReport(ending);
  const sound = readFileSync(path);
  first.remove();
  return ([noise, harm]) => {
    writeFileSync(path, noise ?? damaged(sound, harm));
    const spool = OutboxRecords.reopen(path);
    if (!spool.finished) spool.addReport(ending);
    for (let parcel, left = 5; (parcel = spool.nextParcel()); spool.markDelivered(parcel)) assert.ok(left-- > 0);
    spool.remove();
  };
});

fuzz('addresses', soup(['[', ']', ':', '::1', 'host', '.', '80', '65536', 'http://', '@'], 5), () => (text) => {
  const address = parseAddress(text);
  if (address) assert.deepEqual(parseAddress(formatAddress(address)), address);
  assert.ok(withoutUrlLogin(text).length <= text.length);
});

fuzz('subjects', soup(['.', '%', '%2E', '%ff', '*', '>', 'slave']), () => (text) => {
  assert.notEqual(senderOf(`bb.inbox.slave.${text}`)?.name, '');
  assert.match(subjects.log({ slave: 'a', build: 'b', step: 0, log: text }), /^bb\.log\.a\.b\.0\.[\w%-]*$/);
});

const cronField = fc.option(soup(['*', '/', '-', ',', '#', 'L', 'W', '0', '2', '5', '31', 'feb', 'mon'], 3), {
  nil: undefined,
  freq: 2,
});
const timetable = fc.record({ minute: cronField, dayOfMonth: cronField, month: cronField, dayOfWeek: cronField });
fuzz('cron fields', timetable, () => (written) => {
  const [checked, now] = [decode(section(timetableKeys), written), Date.UTC(2030, 0, 1)];
  if (E.isRight(checked)) assert.ok((nextTime(checked.right, now) ?? Infinity) > now);
});

fuzz('interpolation', soup(['%(', 'prop:', 'secret:', 'a', ':-', ')s', ')', '%%', '%(prop:a)s'], 8), () => (text) => {
  const value = decode(Value, { interpolate: text });
  if (E.isRight(value)) assert.ok(fill(value.right, () => '').length <= text.length);
});

const shell = soup(["'", '"', '$(', '((', ')', '`', "$'", '<<E', "<<'E'", '\nE\n', '\n', '#', '[[', ' -eq ', '\\']);
fuzz(
  'shell quoting',
  fc.tuple(shell, shell),
  () =>
    ([before, after]) =>
      assert.ok(placeBetween(before, after)),
);

const encoding = fc.oneof(
  word(['utf-16', 'utf32', 'utf7', 'shift_jis', 'hex', 'binary', '_internal', '_sbcs', '_dbcs']),
);
fuzz('text', fc.tuple(bytes, encoding), () => async ([text, name]) => {
  assert.ok(decodeText(text).length <= text.length);
  assert.equal(typeof (await decodeAs(text, name)), 'string');
});

const YAML = ['- ', 'type: shell\n', '  command: ', '&a ', '*a', '[', ']', '{', '}', '<<: ', '!!binary ', ': ', '? '];
for (const [title, step, texts] of [
  ['JUnit reports', { type: 'junit', files: 'file' }, xml],
  ['step files', { type: 'inRepo', file: 'file' }, soup(YAML, 10)],
]) {
  const prepare = (t) => {
    const { write, run } = bench(t);
    return async (file) => {
      write({ file });
      assert.match((await run(step)).ending, /^(success|failure|warnings: no tests were reported$)/);
    };
  };
  fuzz(title, texts, prepare, 80);
}

fuzz(
  'exported journals',
  damage,
  async () => {
    const master = await given({}, ['one']);
    await master.finish((await master.change()).started[0]);
    const sound = Buffer.from(master.journal.map((fact) => `${JSON.stringify(fact)}\n`).join(''));
    return (harm) => replayExport('file', Readable.from([damaged(sound, harm)]), () => false);
  },
  20,
);

test.serial('long runs of one thing take no longer than their length suggests', async (t) => {
  const outline = (text) => outlineOf({ body: Buffer.from(text), level: 1 });
  const cases = [
    [outline, 'diff --git ', ['a ', 'a/b ', '/']],
    [outline, '--- ', [' ', '1', '\\']],
    [outline, 'Binary files ', [' ', ' differ ']],
    [manifestIn, '', ['"', '[a', '"\\']],
    [taggedRecords, '... ', ['\r', 'a']],
    [withoutUrlPasswords, 'http://', ['a:', 'a://']],
    [parseAddress, '', ['1', '[']],
  ];
  for (const [parse, head, units] of cases) {
    for (const unit of units) {
      await t.notThrowsAsync(
        promptly(() => parse(`${head}${unit.repeat(100_000)}!`)),
        head + unit,
      );
    }
  }
  await t.notThrowsAsync(promptly(() => outline(`--- "${'a'.repeat(20_000_000)}`)));
});

const text = word(['main', 'test', 'alice', 'a/b.c']);
const number = fc.oneof(fc.nat(3), fc.constant(Number.MAX_SAFE_INTEGER));
const properties = fc.oneof(
  fc.dictionary(word(['owner', 'got_revision', 'toString', 'toJSON', 'n']), fc.jsonValue({ maxDepth: 2 }), {
    maxKeys: 3,
  }),
  fc.constantFrom({ p: { xstate$$type: 1, id: 'a' } }, { sessionId: '', send: '', ref: '' }),
);
const few = (item) => fc.array(item, { maxLength: 2 });
const attributes = few(fc.record({ type: fc.constantFrom('git', 'email'), value: text }));
const name = fc.constantFrom('test', 'child');
const source = { branch: null, revision: null, repository: '', project: '', codebase: '', patch: null };
const command = (role, usual, fields) =>
  fc.record(fields).map((varied) => ({ role, command: { ...usual, ...varied } }));
const result = fc.constantFrom('success', 'failure', 'retry', 'cancelled', 'skipped');
const report = fc.record({
  type: fc.constantFrom('step.started', 'step.started', 'step.finished', 'build.finished'),
  ...{ step: number, planned: number, name: text, result, properties, startedAt: number, finishedAt: number },
});
const input = fc.oneof(
  command(
    'change',
    { type: 'change.submit', ...BLANK_CHANGE, vc: 'git', branch: 'main' },
    { who: text, files: few(text), revision: fc.oneof(text, number), project: text, when: number, properties },
  ),
  command('debug', forceCommand('test'), { reason: text, branch: text, priority: number, properties }),
  command('debug', forceCommand('child'), { properties }),
  command(
    'try',
    { type: 'try.submit', source, comment: '' },
    { jobId: text, who: text, builders: few(name), properties },
  ),
  command(
    'debug',
    { reason: '' },
    {
      type: fc.constantFrom('build.cancel', 'request.cancel', 'try.cancel'),
      builder: text,
      number,
      request: number,
      job: number,
    },
  ),
  command(
    'admin',
    { login: null },
    {
      type: fc.constantFrom('user.add', 'user.update', 'user.remove'),
      ids: few(text),
      users: few(fc.record({ id: text, identifier: text, attributes })),
    },
  ),
  fc.record({ role: fc.constant('debug'), command: fc.oneof(fc.jsonValue(), fc.record({ type: fc.jsonValue() })) }),
  fc.record({
    greeting: fc.record({
      instance: fc.constantFrom('one', 'two'),
      boot: fc.constantFrom('first', 'second'),
      intent: fc.constantFrom('work', 'drain', 'leave'),
      host: text,
    }),
  }),
  { weight: 4, arbitrary: fc.record({ build: fc.nat(), reports: fc.array(report, { maxLength: 4 }) }) },
);
const FARM = {
  locks: [{ name: 'db' }],
  schedulers: [
    onMain({ fileIsImportant: ['**/*.c', '!'], cancelSuperseded: true }),
    { type: 'triggerable', name: 'next', builders: ['child'] },
    { type: 'force', name: 'form', builders: ['child'], parameters: [{ type: 'int', name: 'n' }] },
    { type: 'tryUserpass', name: 'try', builders: ['test', 'child'], users: { try: 'pw' } },
  ],
  builders: [
    builder('test', {
      steps: [
        { type: 'shell', command: 'true', locks: [{ lock: 'db' }] },
        { type: 'trigger', schedulerNames: ['next'], waitForFinish: true, copyProperties: ['p', '__proto__'] },
      ],
    }),
    builder('child'),
  ],
};

// The simulated master fails on any exception, and compares a replay and a snapshot with its state after each input.
fuzz(
  "commands and slaves' inputs",
  fc.array(input, { minLength: 8, maxLength: 12 }),
  () => async (inputs) => {
    const master = await given(FARM, ['one', 'two']);
    await master.force('test');
    for (const { role, command, greeting, build, reports } of JSON.parse(JSON.stringify(inputs))) {
      const started = master.all('build.started');
      if (role) await master.command(command, { role });
      else if (reports) await master.report(started[build % started.length], ...reports);
      else await master.greet(greeting.instance, greeting);
    }
    master.journal.forEach(logLineOf);
    historyOf(master.journal, { saveEach: true }).close();
  },
  25,
);
