import test from 'ava';
import { createActor } from 'xstate';
import { tryWaiter } from '../../../../actors/try-waiter.js';
import { plainDisplay } from '../../../../cli/try/progress.js';
import { SimulatedClock } from '../../../support/simulated-clock.js';

const entry = (builder, more = {}) => ({
  builder,
  number: 1,
  step: null,
  expectedAt: null,
  result: null,
  summary: '',
  ...more,
});
const taken = (...builders) => ({ kind: 'taken', job: 1, warnings: [], builders });

async function hasSettled(standing, seconds) {
  const clock = new SimulatedClock();
  const waiter = createActor(tryWaiter, { input: { look: async () => standing }, clock }).start();
  await clock.advance(seconds * 1000);
  return waiter.getSnapshot().status === 'done';
}

test('it returns at the first failure or the last success', async (t) => {
  t.true(await hasSettled(taken(entry('a'), entry('b', { result: 'failure' })), 0));
  t.true(await hasSettled(taken(entry('a', { result: 'success' })), 0));
  t.false(await hasSettled(taken(entry('a'), entry('b', { result: 'warnings' })), 600));
});

test('it waits out an absent master, but not one that never hears of the job', async (t) => {
  t.false(await hasSettled({ kind: 'unreachable' }, 600));
  t.false(await hasSettled({ kind: 'unknown' }, 50));
  t.true(await hasSettled({ kind: 'unknown' }, 70));
});

test('plain progress comes on every change, and once a minute', async (t) => {
  const clock = new SimulatedClock();
  const written = [];
  const display = plainDisplay({ write: (text) => written.push(text) > 0 }, clock);
  const compiling = taken(entry('a', { step: 'compile', expectedAt: clock.now() + 100_000 }));
  display.show(taken(entry('a', { number: null })));
  display.show(compiling);
  await clock.advance(30_000);
  display.show(compiling);
  await clock.advance(30_000);
  t.deepEqual(written, ['a: no build\n', 'a: compile [ETA 100s]\n', 'a: compile [ETA 40s]\n']);
});
