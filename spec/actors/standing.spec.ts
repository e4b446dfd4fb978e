import test from 'ava';
import { changes } from '../../projections/changes.js';
import { coloursOf, finishAll } from '../support/branch.js';
import { historyOf } from '../support/history.js';
import { builder, given } from '../support/simulated-master.js';

const anyBranch = { type: 'anyBranch', name: 'any', builders: ['test'] };
const tries = { type: 'tryUserpass', name: 'try', builders: ['test'], users: { alice: 'pw' } };

async function built(master, fields, result) {
  await master.change(fields);
  await finishAll(master, () => result);
}

test('a try that passes leaves a broken builder red', async (t) => {
  const master = await given({ schedulers: [anyBranch, tries] }, ['a']);
  await built(master, { revision: 'broken' }, 'failure');
  const patch = { level: 1, blob: { owner: null, hash: 'a'.repeat(64), bytes: 5 } };
  const source = { branch: 'main', revision: 'broken', repository: '', project: '', codebase: '', patch };
  const job = { type: 'try.submit', jobId: 'id', who: '', comment: '', builders: [], properties: {}, source };
  const [build] = (await master.command(job, { role: 'try', name: 'alice' })).started;
  await master.finish(build);
  t.like(coloursOf(master), { card: { number: 1, result: 'failure' }, badge: { number: 1, result: 'failure' } });
});

test('a rebuild keeps its changes, and mends their row and the standing', async (t) => {
  const master = await given({}, ['a']);
  await built(master, { revision: 'flaky' }, 'failure');
  t.like((await master.rebuild('test', 1)).started, [{ changes: [1], blame: ['alice'] }]);
  await finishAll(master);
  t.like(historyOf(master.journal).get(changes, '1').builds, [{ number: 2, result: 'success' }]);
  t.like(coloursOf(master), { card: { result: 'success' }, badge: { result: 'success' } });
});

test('the rebuild of an old commit leaves the standing with the newest', async (t) => {
  const master = await given({}, ['a']);
  await built(master, { revision: 'old' }, 'failure');
  await built(master, { revision: 'new' }, 'success');
  await master.rebuild('test', 1);
  await finishAll(master, () => 'failure');
  t.like(coloursOf(master), { card: { number: 2 }, badge: { number: 2 } });
});

test('nor does a forced build of an old commit take it, while one of the latest does', async (t) => {
  const master = await given({}, ['a']);
  await built(master, { revision: 'aaaaaaaaaa' }, 'failure');
  await built(master, { revision: 'bbbbbbbbbb' }, 'success');
  await master.force('test', { branch: 'main', revision: 'aaaaaaa' });
  await finishAll(master, () => 'failure');
  t.like(coloursOf(master).badge, { number: 2 });
  await master.force('test', { branch: 'main' });
  await finishAll(master, () => 'failure');
  t.like(coloursOf(master).badge, { number: 4, result: 'failure' });
});

test('a slow build of an older commit does not overrule the newer one', async (t) => {
  const master = await given({}, ['a', 'b']);
  const [older] = (await master.change({ revision: 'old' })).started;
  const [newer] = (await master.change({ revision: 'new' })).started;
  await master.finish(newer, 'failure');
  await master.finish(older);
  t.like(coloursOf(master), { card: { result: 'failure' }, badge: { result: 'failure' } });
});

test('a cancelled build leaves the colour as it was', async (t) => {
  const master = await given({}, ['a']);
  await built(master, { revision: 'old' }, 'failure');
  await built(master, { revision: 'new' }, 'cancelled');
  t.like(coloursOf(master).card, { result: 'failure' });
});

for (const [usual, steps] of [
  ['main', undefined],
  ['develop', [{ type: 'git', repourl: 'repo', branch: 'develop' }]],
] as const) {
  test(`a builder's colour follows ${usual}, its default branch, once that has builds`, async (t) => {
    const master = await given({ schedulers: [anyBranch], builders: [builder('test', steps && { steps })] }, ['a']);
    await built(master, { branch: 'release/2.4', revision: 'a' }, 'warnings');
    t.like(coloursOf(master).card, { result: 'warnings' });
    await built(master, { branch: usual, revision: 'b' }, 'failure');
    await built(master, { branch: 'release/2.4', revision: 'c' }, 'success');
    t.like(coloursOf(master, 'test', 'release/2.4'), { card: { result: 'failure' }, badge: { result: 'success' } });
  });
}
