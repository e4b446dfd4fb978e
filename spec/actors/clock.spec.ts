import test from 'ava';
import { queueReport } from '../../actors/master/reports.js';
import { steadyTime } from '../../actors/steady-clock.js';
import { Expiry } from '../../adapters/services/retention/expiry.js';
import { historyOf } from '../support/history.js';
import { EPOCH, SimulatedClock } from '../support/simulated-clock.js';
import { given, onMain } from '../support/simulated-master.js';

const YEAR_MS = 365 * 24 * 3600_000;

test('a step of the clock is followed only once it has lasted', async (t) => {
  const clock = new SimulatedClock();
  const now = steadyTime({ ofDay: clock.now, elapsed: clock.elapsed }, 30_000);
  const after = async (stepMs, waitMs) => (clock.jump(stepMs), now(), await clock.advance(waitMs), now() - EPOCH);
  t.is(await after(YEAR_MS, 2000), 2000);
  t.is(await after(-YEAR_MS, 60_000), 62_000);
  t.is(await after(YEAR_MS, 29_000), 91_000);
  t.is(await after(0, 1000), YEAR_MS + 92_000);
});

test('a clock that was already ahead at the start is doubted too', (t) => {
  const now = steadyTime({ ofDay: () => EPOCH + YEAR_MS, elapsed: () => 0 }, 30_000, EPOCH);
  t.is(now(), EPOCH);
});

test('a timer that was set while the clock was ahead still runs its five seconds, and the queue shows it', async (t) => {
  const master = await given({ schedulers: [onMain({ treeStableTimer: 5 })] }, ['a']);
  master.clock.jump(YEAR_MS);
  await master.change();
  master.clock.jump(-YEAR_MS);
  t.like(queueReport(master.loop.farm).held, [{ scheduler: 'main', changes: [1], why: 'its treeStableTimer runs' }]);
  t.is((await master.wait(4)).started.length, 0);
  t.is((await master.wait(1)).started.length, 1);
});

test('a build that ended while the clock was ahead does not stall retention', async (t) => {
  const master = await given({}, ['a']);
  for (const stepMs of [YEAR_MS, -YEAR_MS]) {
    master.clock.jump(stepMs);
    const [build] = (await master.change()).started;
    await master.report(
      build,
      { type: 'step.started' },
      { type: 'step.finished', logs: [{ name: 'stdio', bytes: 9 }] },
    );
    await master.finish(build);
  }
  const expiry = new Expiry('logs', historyOf(master.journal), async (seq) => master.journal.slice(seq));
  t.is(await expiry.due({ maxAge: 60, maxBytes: null }, EPOCH + 59_000), null);
  t.like((await expiry.due({ maxAge: 60, maxBytes: null }, EPOCH + 60_000)).builds, [{ number: 1 }, { number: 2 }]);
});
