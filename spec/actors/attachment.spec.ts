import test from 'ava';
import { given } from '../support/simulated-master.js';

const begun = { type: 'step.started' };

async function midStep(config = {}, slaves = ['a']) {
  const master = await given(config, slaves);
  const [build] = (await master.change()).started;
  await master.report(build, begun);
  return { master, build };
}

test('repeated reports are recorded once', async (t) => {
  const { master, build } = await midStep();
  const reports = [begun, { type: 'step.finished' }, { type: 'step.started', step: 1 }];
  t.deepEqual((await master.report(build, ...reports)).types, ['step.finished', 'step.started']);
  t.deepEqual((await master.report(build, ...reports)).types, []);
});

test('a slave cannot report on the build of another', async (t) => {
  const { master, build } = await midStep();
  t.deepEqual((await master.finish({ ...build, slave: 'stranger' })).types, []);
});

test("a silent slave's build is retried elsewhere within the lease, and its late result is ignored", async (t) => {
  const { master, build } = await midStep({}, ['a', 'b']);
  master.silence('a');
  t.deepEqual((await master.wait(26)).types, []);
  const { all, started } = await master.wait(4);
  t.like(all('step.finished'), [{ result: 'retry' }]);
  t.like(started, [{ instance: 'b', number: 2, requests: build.requests }]);
  t.deepEqual((await master.finish(build)).types, []);
  await master.greet('a', { holding: [build.build] });
  t.like(master.orders.at(-1), { to: 'a', type: 'build.stop', build: build.build });
});

test('a request is given up after maxRetries', async (t) => {
  const { master, build } = await midStep({ maxRetries: 1 });
  const [second] = (await master.finish(build, 'retry')).started;
  const { all, started } = await master.finish(second, 'retry');
  t.deepEqual(started, []);
  for (const type of ['build.finished', 'request.finished']) {
    t.like(all(type), [{ result: 'exception', summary: 'given up after 2 attempts' }]);
  }
});

test('a master that was away grants a fresh lease, and gives no work until it hears from a slave', async (t) => {
  const { master, build } = await midStep({}, ['a', 'b']);
  master.silence('a');
  await master.restart({ downSeconds: 3600 });
  t.deepEqual((await master.wait(26)).types, []);
  t.deepEqual((await master.change()).started, []);
  await master.greet('a', { holding: [build.build] });
  t.like((await master.finish(build)).all('request.finished'), [{ result: 'success' }]);
});

test('an order that was lost is sent again, and one that arrived is not', async (t) => {
  const master = await given({}, ['a']);
  const [{ build }] = (await master.change()).started;
  await master.greet('a', { holding: [build] });
  t.is(master.orders.length, 1);
  await master.greet('a', { boot: 'second' });
  t.like(master.orders, [{ plan: { build } }, { type: 'slave.greet', boot: 'first' }, { plan: { build } }]);
});

test('a build that a restarted slave no longer has is retried at once', async (t) => {
  const { master } = await midStep();
  const { all, started } = await master.greet('a', { boot: 'second' });
  t.like(all('build.finished'), [{ result: 'retry' }]);
  t.like(master.orders.at(-1), { type: 'build.run', plan: { build: started[0].build } });
});

test('a second slave under a name that is no pool is refused until the first has left', async (t) => {
  const master = await given({ slaves: [{ name: 'linux', password: 'pw' }] }, ['a']);
  await master.greet('b');
  t.regex(master.answer.refused, /another slave is attached as "linux"/);
  await master.greet('a', { intent: 'leave' });
  t.true((await master.greet('b')).types.includes('slave.attached'));
});

test('a draining slave gets no more work', async (t) => {
  const master = await given({}, ['a']);
  await master.greet('a', { intent: 'drain' });
  t.deepEqual((await master.change()).started, []);
});

test('a build that its slave no longer has is retried, though the slave has not restarted', async (t) => {
  const { master } = await midStep();
  const { all, started } = await master.greet('a');
  t.like(all('build.finished'), [{ result: 'retry', summary: 'the slave no longer has it' }]);
  t.is(started.length, 1);
});

test('so is one of which a restore has forgotten steps, so that no result rests on the rest', async (t) => {
  const told = await midStep();
  const { build } = told.build;
  const greeted = await told.master.greet('a', { holding: [build], reported: [{ build, step: 1 }] });
  const other = await midStep();
  const reported = await other.master.report(
    other.build,
    { type: 'step.finished', step: 2 },
    { type: 'build.finished' },
  );
  for (const { all } of [greeted, reported]) t.like(all('build.finished'), [{ result: 'retry' }]);
});

test('an order that a slave neither takes nor declines is given up after a lease', async (t) => {
  const master = await given({}, ['a']);
  await master.change();
  await master.wait(31);
  t.regex((await master.greet('a')).all('build.finished')[0].summary, /has not taken it/);
});

test('a deliberate stop costs no attempt', async (t) => {
  const { master } = await midStep({ maxRetries: 1 });
  for (const boot of ['2', '3', '4', '5']) {
    await master.greet('a', { intent: 'leave', boot: master.all('slave.attached').at(-1).boot });
    await master.greet('a', { boot });
  }
  const { all } = await master.finish(master.all('build.started').at(-1));
  t.like(all('build.finished'), [{ number: 5, result: 'success' }]);
});

test('a slave whose build has filled its disk gets no other until it has room, and the queue says so', async (t) => {
  const { master, build } = await midStep();
  await master.change();
  const reports = [{ type: 'build.finished', result: 'failure', summary: '', finishedAt: 0 }];
  const disk = { isNearlyFull: true, leftovers: [] };
  t.deepEqual(
    (await master.submit({ type: 'build.report', slave: 'linux', build: build.build, reports, disk })).started,
    [],
  );
  t.deepEqual(master.whys(), ['the disk is nearly full for the slave linux on host']);
  t.deepEqual((await master.greet('a', { disk })).types, []);
  t.is((await master.greet('a', { disk: { ...disk, isNearlyFull: false } })).started.length, 1);
});
