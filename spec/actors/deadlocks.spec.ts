import test from 'ava';
import { builder, given } from '../support/simulated-master.js';

const waitsFor = (name) => ({ steps: [{ type: 'trigger', schedulerNames: [name], waitForFinish: true }] });
const triggerable = (name) => ({ type: 'triggerable', name, builders: [name] });

async function reachTrigger(master, name) {
  const [build] = (await master.force(name)).started;
  return () => master.report(build, { type: 'step.started', planned: 0 });
}

const pair = (parent, child, more = {}) => ({
  locks: [{ name: 'db' }],
  schedulers: [triggerable('child')],
  builders: [builder('parent', { ...waitsFor('child'), ...parent }), builder('child', child)],
  ...more,
});

test('a build that holds the lock which its child needs is ended with that reason', async (t) => {
  const master = await given(pair({ locks: ['db'] }, { locks: ['db'] }), ['a']);
  const { all } = await (await reachTrigger(master, 'parent'))();
  t.like(all('trigger.answered'), [{ builder: 'parent', result: 'exception' }]);
  t.regex(all('trigger.answered')[0].summary, /^deadlock: child needs .*db.*parent\/1/);
  t.like(all('request.finished'), [{ builder: 'child', result: 'cancelled' }]);
});

test('so is one whose child needs it for a step', async (t) => {
  const master = await given(pair({ locks: ['db'] }, { steps: [{ type: 'shell', command: 'x', locks: ['db'] }] }), [
    'a',
  ]);
  const [child] = (await (await reachTrigger(master, 'parent'))()).started;
  const { all } = await master.report(child, { type: 'step.started', planned: 0 });
  t.regex(all('trigger.answered')[0].summary, /^deadlock: child\/1 needs .*db/);
});

test("so is one that takes the only place on its child's only slave, unless that is a pool", async (t) => {
  for (const pool of [false, true]) {
    const master = await given(pair({}, {}, { slaves: [{ name: 'linux', password: 'pw', maxBuilds: 1, pool }] }), [
      'a',
    ]);
    const { all } = await (await reachTrigger(master, 'parent'))();
    const summaries = pool ? [] : ['deadlock: child needs a place on linux, whose maxBuilds is taken by parent/1'];
    t.deepEqual(
      all('trigger.answered').map(({ summary }) => summary),
      summaries,
    );
  }
});

test("of two builds that hold what each other's children need, only one is ended", async (t) => {
  const config = {
    locks: [{ name: 'x' }, { name: 'y' }],
    schedulers: ['x', 'y'].map(triggerable),
    builders: [
      builder('left', { ...waitsFor('y'), locks: ['x'] }),
      builder('right', { ...waitsFor('x'), locks: ['y'] }),
      ...['x', 'y'].map((name) => builder(name, { locks: [name] })),
    ],
  };
  const master = await given(config, ['a']);
  const [left, right] = [await reachTrigger(master, 'left'), await reachTrigger(master, 'right')];
  t.deepEqual((await left()).all('trigger.answered'), []);
  t.is((await right()).all('trigger.answered').length, 1);
});
