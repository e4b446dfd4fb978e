import test from 'ava';
import { finishAll } from '../support/branch.js';
import { builder, given, onMain } from '../support/simulated-master.js';

const checkout = { steps: [{ type: 'git', repourl: 'repo' }] };
const configWith = (upstream = onMain()) => ({
  builders: [
    builder('test', { ...checkout, mergeRequests: true }),
    builder('lint', checkout),
    builder('ship', checkout),
  ],
  schedulers: [
    { ...upstream, builders: ['test', 'lint'] },
    { type: 'dependent', name: 'then', upstream: 'main', builders: ['ship'] },
  ],
});

const shipped = (master) => master.all('build.started').filter((build) => build.builder === 'ship');

test('a commit that one builder has only built together with its fix is not shipped', async (t) => {
  const master = await given(configWith());
  for (const revision of ['broken', 'fixed']) await master.change({ revision });
  await master.greet('a');
  await finishAll(master);
  t.like(shipped(master), [{ source: { revision: 'fixed' }, changes: [1, 2] }]);
  t.is(shipped(master).length, 1);
  t.like(master.all('buildset.finished')[0], { buildset: 1, withheld: 'a builder merged it into a build of fixed' });
});

async function passAt(master, builds, revisions) {
  for (const [i, build] of builds.entries()) {
    const properties = { got_revision: revisions[i] };
    await master.report(build, { type: 'step.started', planned: 0 }, { type: 'step.finished', properties });
    await master.finish(build);
  }
}

test('where the builders took the latest revision, the one that they got is shipped', async (t) => {
  const master = await given(configWith(), ['a']);
  await passAt(master, (await master.change()).started, ['first', 'first']);
  t.like(shipped(master), [{ source: { revision: 'first' } }]);
});

test('builders that got different revisions build one again, before anything is shipped', async (t) => {
  const master = await given(configWith(), ['a']);
  await passAt(master, (await master.change()).started, ['first', 'second']);
  t.deepEqual(shipped(master), []);
  t.regex(master.all('buildset.finished')[0].withheld, /different revisions: first, second/);
  await passAt(master, master.all('build.started').slice(2), ['second', 'second']);
  t.like(shipped(master), [{ source: { revision: 'second' } }]);
});
