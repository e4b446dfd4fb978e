import test from 'ava';
import { slavesReport } from '../../actors/master/reports.js';
import { builder, given } from '../support/simulated-master.js';

const poolOf = (onDemand = {}, more = {}) => ({
  slaves: [
    {
      name: 'linux',
      password: 'pw',
      pool: true,
      onDemand: { start: 'up', stop: 'down', max: 3, idle: 60, ...onDemand },
      ...more,
    },
  ],
});

async function pooled(onDemand = {}, config = {}) {
  const master = await given({ ...poolOf(onDemand), ...config });
  const report = (machine, command, trouble = null) =>
    master.submit({ type: 'machine.report', machine, command, trouble });
  const requested = () => master.all('machine.requested').map(({ machine }) => machine);
  const connect = async (machine) => (await report(machine, 'start'), master.greet(`on-${machine}`, { machine }));
  const states = () => master.loop.farm.machines.all().map(({ value }) => value);
  return { master, report, requested, connect, states };
}

test('a pool grows with the waiting requests up to max, and stops each machine once it has been idle', async (t) => {
  const { master, report, requested, connect, states } = await pooled();
  t.like(master.all('builder.changed').at(-1), { state: 'idle' });
  for (let i = 0; i < 4; i++) await master.force('test');
  t.is(master.whys()[0], 'no slave is attached (linux); linux has 3 of at most 3 machines, 3 starting');
  const builds = [];
  for (const machine of requested()) builds.push(...(await connect(machine)).started);
  const [fourth] = (await master.finish(builds[0])).started;
  await master.finish(builds[1]);
  t.deepEqual((await master.wait(59)).types, []);
  t.like((await master.wait(1)).all('machine.retired'), [{ machine: requested()[1], cause: 'idle' }]);
  t.deepEqual((await report(requested()[1], 'stop')).types, ['slave.detached', 'machine.stopped']);
  t.deepEqual([states(), fourth.number], [['working', 'working'], 4]);
});

test('no machine is started for requests that merge, share a machine, wait for a lock or are paused', async (t) => {
  const machinesFor = async ({ isPaused = false, ...config }, ...builders) => {
    const { master, requested } = await pooled({}, config);
    if (isPaused) {
      await master.command({ type: 'pause.start', kind: null, name: 'test', instance: null, drain: false, reason: '' });
    }
    for (const name of builders) await master.force(name);
    return requested().length;
  };
  const two = { builders: [builder('test'), builder('other')] };
  t.is(await machinesFor({ mergeRequests: true }, 'test', 'test'), 1);
  t.is(await machinesFor(two, 'test', 'other'), 1);
  t.is(await machinesFor({ ...two, ...poolOf({}, { maxBuilds: 1 }) }, 'test', 'other'), 2);
  t.is(
    await machinesFor({ locks: [{ name: 'db' }], builders: [builder('test', { locks: ['db'] })] }, 'test', 'test'),
    1,
  );
  t.is(await machinesFor({ isPaused: true }, 'test'), 0);
});

test('a machine that never connects is stopped, and again if it connects after all', async (t) => {
  const { master, report, requested } = await pooled({ timeout: 30 });
  await master.force('test');
  const [machine] = requested();
  await report(machine, 'start');
  t.like((await master.wait(30)).all('machine.retired'), [
    { cause: 'failed', why: 'it has not connected within 30 s' },
  ]);
  await report(machine, 'stop');
  const late = await master.greet('late', { machine });
  t.deepEqual(late.started, []);
  t.like(late.all('machine.retired'), [{ machine, cause: 'unknown' }]);
});

test('failed starts are tried again one at a time, ever later, and the queue says why', async (t) => {
  const { master, report, requested, connect } = await pooled();
  await master.force('test');
  for (const seconds of [2, 4, 8]) {
    await report(requested().at(-1), 'start', 'exited with 1: no quota');
    await report(requested().at(-1), 'stop');
    await master.force('test');
    t.regex(master.whys()[0], /0 of at most 3 machines, .* failed: its start command exited with 1: no quota/);
    t.deepEqual((await master.wait(seconds - 1)).types, []);
    t.is((await master.wait(1)).all('machine.requested').length, 1);
  }
  t.is((await connect(requested().at(-1))).all('machine.requested').length, 2);
});

test('a failed stop is shown and repeated, and demand that comes meanwhile waits for room under max', async (t) => {
  const { master, report, requested, connect } = await pooled({ max: 1 });
  const [{ request }] = (await master.force('test')).all('request.queued');
  // The machine comes all the same, finds nothing to do, and goes.
  await master.command({ type: 'request.cancel', request });
  const [machine] = requested();
  await connect(machine);
  await master.wait(60);
  t.deepEqual([(await master.force('test')).started, requested()], [[], [machine]]);
  await report(machine, 'stop', 'exited with 1: busy');
  t.like(slavesReport(master.loop.farm), [
    { machine, note: 'still to be stopped, since its stop command exited with 1: busy' },
  ]);
  t.deepEqual((await master.wait(2)).types, ['machine.retired']);
  t.is((await report(machine, 'stop')).all('machine.requested').length, 1);
});

test('min machines are kept, and one that has reached maxUses is replaced', async (t) => {
  const { master, requested, connect, states } = await pooled(
    { min: 1, maxUses: 1 },
    { builders: [builder('test'), builder('other')] },
  );
  await connect(requested()[0]);
  t.deepEqual((await master.wait(120)).types, []);
  const [build] = (await master.force('test')).started;
  t.deepEqual([(await master.force('other')).started, states()], [[], ['draining', 'requested']]);
  t.like((await master.finish(build)).all('machine.retired'), [{ cause: 'spent', why: 'it has reached maxUses' }]);
});

test('a restart keeps the machines that were launched, and replaces one that may not have been', async (t) => {
  const { master, report, requested, states } = await pooled();
  await master.force('test');
  await report(requested()[0], 'start');
  await master.force('test');
  await master.restart({ downSeconds: 3600 });
  t.deepEqual(states(), ['starting', 'stopping', 'requested']);
});

test('the machines of a pool that is no longer on demand are stopped, with the command that they had', async (t) => {
  const { master, requested, connect } = await pooled({ min: 1 });
  await connect(requested()[0]);
  t.like((await master.reload({})).all('machine.retired'), [{ why: 'its pool is no longer on demand' }]);
  t.like(master.loop.farm.machines.all(), [{ context: { terms: { stop: 'down' } } }]);
});
