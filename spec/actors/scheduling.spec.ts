import test from 'ava';
import { handle } from '../../actors/master/decide.js';
import { builder, given, onMain } from '../support/simulated-master.js';

const settling = { schedulers: [onMain({ treeStableTimer: 60 })] };

test('a change becomes a buildset, a request and a build in one decision', async (t) => {
  const master = await given({}, ['a']);
  const { types, started } = await master.change({ revision: 'r1' });
  t.deepEqual(types, [
    'input.accepted',
    'change.added',
    'buildset.submitted',
    'request.queued',
    'build.started',
    'builder.changed',
  ]);
  t.like(started[0], { builder: 'test', number: 1, blame: ['alice'], source: { branch: 'main', revision: 'r1' } });
  t.like(master.orders.at(-1), { to: 'a', type: 'build.run', plan: { build: started[0].build } });
});

test('a change on another branch, or on the default one, is recorded and not built', async (t) => {
  const master = await given({}, ['a']);
  for (const branch of ['other', null]) {
    const { types, all } = await master.change({ branch });
    t.deepEqual(types, ['input.accepted', 'change.added', 'change.skipped']);
    t.like(all('change.skipped'), [{ branch, cause: 'unwatched', why: '"main" takes only branch "main"' }]);
  }
});

test('a second change postpones the build, which then covers both', async (t) => {
  const master = await given(settling, ['a']);
  await master.change({ who: 'zoe', revision: 'r1' });
  await master.wait(30);
  await master.change({ who: 'bob', revision: 'r2' });
  t.deepEqual((await master.wait(59)).types, []);
  t.like((await master.wait(1)).started, [{ changes: [1, 2], blame: ['bob', 'zoe'], source: { revision: 'r2' } }]);
});

test('changes to different repositories never share a build', async (t) => {
  const master = await given(settling);
  await master.change({ repository: 'one' });
  await master.change({ repository: 'two' });
  const buildsets = (await master.wait(60)).all('buildset.submitted');
  t.deepEqual(
    buildsets.map(({ source }) => source.repository),
    ['one', 'two'],
  );
});

test('the timer keeps its deadline across a restart and a reload', async (t) => {
  const master = await given(settling);
  await master.change();
  await master.restart({ downSeconds: 40 });
  await master.reload(settling);
  t.deepEqual((await master.wait(19)).types, []);
  t.is((await master.wait(1)).all('buildset.submitted').length, 1);
});

test('a deadline that passed while the master was down is met as it starts', async (t) => {
  const master = await given(settling);
  await master.change();
  t.is((await master.restart({ downSeconds: 600 })).all('buildset.submitted').length, 1);
});

test('taking the timer away builds what was waiting for it', async (t) => {
  const master = await given(settling);
  await master.change();
  t.is((await master.reload({})).all('buildset.submitted').length, 1);
});

test('a command that is delivered again, even after a restart, counts once', async (t) => {
  const master = await given();
  await master.change({}, { position: 7 });
  await master.restart();
  t.deepEqual((await master.change({}, { position: 7 })).types, []);
  t.is(master.all('change.added').length, 1);
});

test('a command that does not decode, or comes from the wrong role, is refused on the record', async (t) => {
  const master = await given();
  t.like((await master.change({ who: 7 })).facts, [{ type: 'input.refused', reason: 'who: expected string, not 7' }]);
  await master.change({}, { role: 'try' });
  t.deepEqual(master.answer, { refused: 'a try login may not send change.submit' });
});

test("a change source's prefix is cut from file names, and files outside it are dropped", async (t) => {
  const master = await given({ changeSources: [{ type: 'sendchange', prefix: 'trunk/' }] });
  const { all } = await master.change({ files: ['trunk/a.c', 'tags/b.c'] });
  t.deepEqual(all('change.added')[0].files, ['a.c']);
});

test('properties follow their precedence', async (t) => {
  const master = await given(
    {
      properties: { a: 'global', b: 'global' },
      schedulers: [onMain({ properties: { c: 'scheduler', d: 'scheduler', branch: 'scheduler' } })],
      builders: [builder('test', { properties: { d: 'builder', e: 'builder' } })],
      slaves: [{ name: 'linux', password: 'pw', properties: { e: 'slave' } }],
    },
    ['a'],
  );
  const { started } = await master.change({ revision: 'r1', properties: { b: 'change', c: 'change' } });
  t.deepEqual(started[0].properties, {
    ...{ a: 'global', b: 'change', c: 'scheduler', d: 'builder', e: 'slave' },
    ...{ scheduler: 'main', buildername: 'test', buildnumber: 1, slavename: 'linux' },
    ...{ branch: 'main', revision: 'r1', repository: '', project: '', codebase: '' },
  });
});

test('a fact that could not be read back never reaches the journal', async (t) => {
  const { loop } = await given();
  const poll = { type: 'poll.deliver', poller: 'p', since: null, mark: { at: NaN }, changes: [] } as const;
  t.throws(() => handle(loop.farm, poll, 0), { message: /poller.advanced fact could not be read back: mark.at/ });
});
