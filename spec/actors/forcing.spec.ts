import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { builder, given } from '../support/simulated-master.js';

const parameters = [
  { type: 'string', name: 'version', required: true, regex: '\\d+\\.\\d+' },
  { type: 'int', name: 'jobs', default: 2 },
  { type: 'boolean', name: 'publish' },
  { type: 'choice', name: 'flavour', choices: ['debug', 'release'] },
];
const withForm = { schedulers: [{ type: 'force', name: 'form', builders: ['test'], parameters }] };

test('a build can be forced without a scheduler', async (t) => {
  const master = await given({ schedulers: [] }, ['a']);
  const { started } = await master.force('test', { branch: 'topic', reason: 'to see', properties: { a: '1' } });
  t.like(started, [
    { reason: 'forced by debug: to see', blame: [], properties: { a: '1', branch: 'topic', owners: ['debug'] } },
  ]);
  await master.force('tset');
  t.deepEqual(master.answer, { refused: 'there is no builder "tset"; did you mean "test"?' });
});

test("a force scheduler's parameters are typed, and have defaults", async (t) => {
  const master = await given(withForm, ['a']);
  const { started } = await master.force('test', { properties: { version: '1.2', publish: 'yes' } });
  t.like(started[0].properties, { version: '1.2', jobs: 2, publish: true, flavour: undefined, scheduler: 'form' });
});

test('all that is wrong with the parameters is said at once', async (t) => {
  const master = await given(withForm);
  await master.force('test', { properties: { job: '1', jobs: 'x', publish: 'maybe', flavour: 'fast' } });
  t.deepEqual(master.answer.refused.split('; '), [
    ...['there is no parameter "job"', 'did you mean "jobs"?', 'version is required', 'jobs must be a whole number'],
    ...['publish must be true or false', 'flavour must be one of debug, release'],
  ]);
  await master.force('test', { properties: { version: '1.2; rm' } });
  t.regex(master.answer.refused, /^version must match/);
});

test("a higher priority goes first, whether it is the request's or the builder's", async (t) => {
  const slaves = [{ name: 'linux', password: 'pw', maxBuilds: 1 }];
  const master = await given({ slaves, builders: [builder('test'), builder('urgent', { priority: 5 })] });
  await master.force('test');
  await master.force('urgent');
  await master.force('test', { priority: 9 });
  let { started } = await master.greet('a');
  while (started.length > 0) ({ started } = await master.finish(started[0]));
  t.deepEqual(
    master.all('build.started').flatMap(({ requests }) => requests),
    [3, 2, 1],
  );
});

test('forced requests merge only with the same revision and properties', async (t) => {
  const master = await given({ mergeRequests: true });
  for (const fields of [{}, { revision: 'r1' }, { properties: { a: '1' } }, {}]) await master.force('test', fields);
  t.deepEqual((await master.greet('a')).started[0].requests, [1, 4]);
});

test('a waiting request is cancelled at once, and a running build by its slave', async (t) => {
  const master = await given({}, ['a']);
  const [build] = (await master.force('test')).started;
  await master.force('test');
  const { all } = await master.command({ type: 'request.cancel', request: 2 });
  t.like(all('buildset.finished'), [{ result: 'failure' }]);
  await master.command({ type: 'build.cancel', builder: 'test', number: 1 });
  await master.restart();
  await master.greet('a', { holding: [build.build] });
  t.like(master.orders.at(-1), { type: 'build.stop', result: 'cancelled', reason: 'cancelled by debug' });
  await master.finish(build, 'cancelled');
  await master.command({ type: 'build.cancel', builder: 'test', number: 1 });
  t.deepEqual(master.answer, { refused: 'build test/1 has ended already' });
});

test('a rebuild has the source, the blame and the properties that the first was asked for', async (t) => {
  const master = await given({}, ['a', 'b']);
  const [repeated] = (await master.change({ revision: 'r1', properties: { a: '1' } })).started;
  const command = E.right({ type: 'build.rebuild', builder: 'test', number: 1, reason: '' });
  const { started } = await master.submit({
    type: 'command.deliver',
    position: null,
    sender: { role: 'web', name: 'bob' },
    command,
    repeated: { ...repeated, revision: 'r1', changes: [] },
  });
  t.like(started, [
    {
      reason: 'rebuild of test/1 by bob',
      source: repeated.source,
      blame: ['alice'],
      properties: { a: '1', buildnumber: 2 },
    },
  ]);
});

test('the queue says why a request waits', async (t) => {
  const master = await given();
  await master.change();
  await master.change();
  t.deepEqual(master.whys(), ['no slave is attached (linux)', 'no slave is attached (linux)']);
  await master.greet('a');
  t.deepEqual(master.whys(), ['all slaves are busy (linux)']);
  await master.submit({ type: 'master.drain' });
  t.deepEqual(master.whys(), ['the master is stopping']);
});
