import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { Branch, coloursOf, finishAll, hashOf } from '../support/branch.js';
import { given, onMain } from '../support/simulated-master.js';

const revisionsOf = (builds) => builds.map(({ source }) => source.revision);

async function watching(scheduler = {}, more = {}, slaves = ['a']) {
  const master = await given({ schedulers: [onMain(scheduler)], ...more }, slaves);
  return { master, branch: new Branch(master) };
}

test('the commits that a hook has left out do not displace the tip while the timer runs', async (t) => {
  const { master, branch } = await watching({ treeStableTimer: 60 });
  await branch.push(7)();
  await branch.poll()();
  const { started } = await master.wait(60);
  t.deepEqual(revisionsOf(started), [hashOf(7)]);
  t.deepEqual(started[0].changes, [6, 7, 1, 2, 3, 4, 5]);
});

test('nor do they if the poller reads a mirror, whose address is quite another', async (t) => {
  const { master } = await watching({ treeStableTimer: 60 });
  const branch = new Branch(master, 'main', '/srv/mirrors/app');
  await branch.push(7)();
  await branch.poll()();
  await master.wait(60);
  t.deepEqual(revisionsOf(await finishAll(master)), [hashOf(7)]);
});

test('nor are they built once the tip has been, and the journal says why', async (t) => {
  const { master, branch } = await watching({ treeStableTimer: 60 });
  await branch.push(7)();
  await master.wait(60);
  const skip = { cause: 'superseded', why: '"main" has already taken the newer change 5' };
  t.like((await branch.poll()()).all('change.skipped'), [skip, skip]);
  await master.wait(60);
  t.deepEqual(revisionsOf(await finishAll(master)), [hashOf(7)]);
});

test('merged requests are built at the newest commit, whichever came last', async (t) => {
  const { master, branch } = await watching({}, { mergeRequests: true }, []);
  const [first, second] = [branch.push(1), branch.push(1)];
  await second();
  await first();
  t.like((await master.greet('a')).started, [{ source: { revision: hashOf(2) }, requests: [1, 2] }]);
});

test('with cancelSuperseded, a late hook cancels its own request and not the newer build', async (t) => {
  const { branch } = await watching({ cancelSuperseded: true });
  const [first, second] = [branch.push(1), branch.push(1)];
  await second();
  const { all } = await first();
  t.deepEqual(all('build.interrupted'), []);
  t.like(all('request.finished'), [{ request: 2, result: 'cancelled', summary: 'superseded by change 1' }]);
});

test('a hook that comes again after a newer one adds nothing', async (t) => {
  const { branch } = await watching();
  const first = branch.push(1);
  await first();
  await branch.push(1)();
  t.deepEqual((await first()).all('change.added'), []);
});

test('a force push back to an older commit makes that the newest', async (t) => {
  const { master, branch } = await watching({ treeStableTimer: 60 });
  await branch.push(2)();
  await master.wait(60);
  await finishAll(master, () => 'failure');
  await branch.push(0, { base: 1 })();
  await branch.poll()();
  await master.wait(60);
  t.deepEqual(revisionsOf(await finishAll(master)), [hashOf(2), hashOf(1)]);
  t.like(coloursOf(master), { card: { result: 'success' }, badge: { result: 'success' } });
});

test("pushes to a pull request, which name no start, are ordered by the forge's clock", async (t) => {
  const { master, branch } = await watching({ treeStableTimer: 60 });
  const [first, second] = [1000, 2000].map((at) => branch.push(1, { at, tellsStart: false }));
  await second();
  await first();
  t.deepEqual(revisionsOf((await master.wait(60)).started), [hashOf(2)]);
});

test('a poller puts right what a commit hook has sent newest first', async (t) => {
  const { master, branch } = await watching({ treeStableTimer: 60 });
  branch.push(2);
  for (const commit of [2, 1]) await master.change({ revision: hashOf(commit) });
  t.like((await branch.poll()()).all('change.promoted'), [{ change: 1 }]);
  t.like((await master.wait(60)).started, [{ source: { revision: hashOf(2) }, changes: [2, 1] }]);
});

test("Subversion's numbers order its commits, but a number of no known system does not", async (t) => {
  for (const [vc, built] of [
    ['svn', '10'],
    [null, '9'],
  ]) {
    const { master } = await watching({ treeStableTimer: 60 });
    for (const revision of ['10', '9']) await master.change({ revision, vc });
    t.deepEqual(revisionsOf((await master.wait(60)).started), [built]);
  }
});

test('an old commit that is sent again is built, and leaves the standing alone', async (t) => {
  const { master } = await watching({ treeStableTimer: 60 });
  for (const revision of ['a1', 'b2', 'a1']) {
    await master.change({ revision });
    await master.wait(60);
    await finishAll(master, ({ source }) => (source.revision === 'a1' ? 'failure' : 'success'));
  }
  t.deepEqual(revisionsOf(master.all('build.started')), ['a1', 'b2', 'a1']);
  t.like(coloursOf(master), { card: { number: 2 }, badge: { number: 2 } });
});

test('a poller that reads a lagging mirror does not take the branch back', async (t) => {
  const { master, branch } = await watching();
  await branch.push(1)();
  await branch.poll()();
  const lagging = branch.poll();
  await branch.push(1)();
  await lagging();
  await master.submit({ type: 'poll.confirm', tips: [master.all('branch.moved')[1].source], topRank: 2 });
  t.deepEqual(master.all('change.promoted'), []);
});

test('two repositories with one commit in common stay apart', async (t) => {
  const { master } = await watching({ treeStableTimer: 60 });
  for (const [repository, commit] of [
    ['ours', 1],
    ['theirs', 1],
    ['ours', 2],
    ['theirs', 3],
  ] as const) {
    await master.change({ repository, revision: hashOf(commit) });
  }
  await master.wait(60);
  t.deepEqual(revisionsOf(await finishAll(master)), [hashOf(2), hashOf(3)]);
});

const Setting = fc.record({ treeStableTimer: fc.constantFrom(0, 5), cancelSuperseded: fc.boolean() });
const Action = fc.record({
  kind: fc.constantFrom(
    'push',
    'push',
    'force',
    'rewind',
    'hook',
    'hook',
    'repeat',
    'poll',
    'polled',
    'wait',
    'finish',
  ),
  pick: fc.nat(20),
});

/** Runs the actions, lets every report arrive that is to, and checks that the branch's standing is its tip's. */
async function checkStory(setting, mergeRequests, actions, { hasPoller }) {
  const { master, branch } = await watching(setting, { mergeRequests });
  const [hooks, delivered, polls] = [[], [], []];
  const deliver = async (pick) => {
    const [hook] = hooks.splice(pick % Math.max(1, hooks.length), 1);
    if (hook) await delivered[delivered.push(hook) - 1]();
  };
  hooks.push(branch.push(1));
  for (const { kind, pick } of actions) {
    if (kind === 'push') hooks.push(branch.push(1 + (pick % 7)));
    if (kind === 'force') {
      hooks.push(branch.push(1 + (pick % 2), { base: branch.line().at(pick % branch.line().length) }));
    }
    // Without a poller, nothing can tell a rewind from a hook that comes twice.
    if (kind === 'rewind' && hasPoller && branch.line().length > 2) {
      hooks.push(branch.push(0, { base: branch.line().at(-2) }));
    }
    if (kind === 'hook') await deliver(pick);
    if (kind === 'repeat') await delivered[pick % delivered.length]?.();
    if (kind === 'poll' && hasPoller && polls.length === 0) polls.push(branch.poll());
    if (kind === 'polled') await polls.pop()?.();
    if (kind === 'wait') await master.wait(5);
    if (kind === 'finish') await finishAll(master);
  }
  await polls.pop()?.();
  if (hasPoller) await branch.poll()();
  // A rewind between two polls, whose hook is lost, looks like a mirror that lags.
  const lost = hasPoller && !actions.some(({ kind }) => kind === 'rewind') ? 1 : 0;
  while (hooks.length > lost) await deliver(actions.length);
  if (hasPoller) await branch.poll()();
  await master.wait(5);
  await finishAll(master);
  assert.equal(coloursOf(master).badge?.revision, hashOf(branch.tip));
}

for (const hasPoller of [false, true]) {
  test(`however hooks ${hasPoller ? 'and polls interleave' : 'arrive'}, the tip is built and gives the standing`, async (t) => {
    const story = fc.asyncProperty(
      Setting,
      fc.boolean(),
      fc.array(Action, { maxLength: 16, size: 'max' }),
      (...chosen) => checkStory(...chosen, { hasPoller }),
    );
    await t.notThrowsAsync(fc.assert(story, { seed: 1, numRuns: Number(process.env.RUNS ?? 60) }));
  });
}
