import test from 'ava';
import { buildersReport, slavesReport } from '../../actors/master/reports.js';
import { builder, given, onMain } from '../support/simulated-master.js';

const pause = (name: string, more = {}) => ({
  type: 'pause.start',
  kind: null,
  name,
  instance: null,
  drain: false,
  reason: 'new disk',
  ...more,
});
const resume = (name: string, more = {}) => ({ type: 'pause.end', kind: null, name, instance: null, ...more });

test('a paused slave ends its build and takes no other, whoever restarts, until it is resumed', async (t) => {
  const master = await given({}, ['a']);
  const [running] = (await master.force('test')).started;
  t.like((await master.command(pause('linux'))).all('pause.started'), [
    { kind: 'slave', by: 'debug', reason: 'new disk' },
  ]);
  await master.force('test');
  t.deepEqual((await master.finish(running)).started, []);
  await master.restart();
  t.deepEqual((await master.greet('a', { boot: 'second' })).started, []);
  t.deepEqual(master.whys(), ['slave linux is paused by debug: new disk']);
  t.like(slavesReport(master.loop.farm), [{ state: 'idle', pause: { by: 'debug' } }]);
  t.is((await master.command(resume('linux'))).started.length, 1);
});

test('one slave of a pool is paused by the start of its instance', async (t) => {
  const master = await given({}, ['abc', 'abd']);
  await master.command(pause('linux', { instance: 'ab' }));
  t.regex(master.answer.refused, /more than one instance "ab"/);
  await master.command(pause('linux', { instance: 'abc' }));
  t.like((await master.force('test')).started, [{ instance: 'abd' }]);
  t.deepEqual((await master.force('test')).started, []);
  t.like((await master.command(resume('linux'))).started, [{ instance: 'abc' }]);
});

test('a paused builder keeps its requests, and leaves its slave to others', async (t) => {
  const slaves = [{ name: 'linux', password: 'pw', maxBuilds: 1 }];
  const master = await given({ slaves, builders: [builder('test'), builder('other')] }, ['a']);
  const [running] = (await master.force('other')).started;
  await master.command(pause('test'));
  // Clients of the first release know only four causes.
  t.like((await master.force('test')).all('builder.delayed'), [
    { cause: 'stopping', why: 'builder test is paused by debug: new disk' },
  ]);
  await master.force('other');
  const [next] = (await master.finish(running)).started;
  t.is(next.builder, 'other');
  await master.finish(next);
  t.like((await master.command(resume('test'))).started, [{ builder: 'test' }]);
});

test('a draining builder builds what was waiting, and nothing newer', async (t) => {
  const master = await given({}, ['a']);
  const outline = () => buildersReport(master.loop.farm, { type: 'builders.read', slave: null }).builders[0];
  const [first] = (await master.force('test')).started;
  await master.force('test');
  await master.command(pause('test', { drain: true }));
  await master.force('test');
  t.like(outline(), { waiting: 2, isDraining: true });
  const [second] = (await master.finish(first)).started;
  t.deepEqual([second.requests, (await master.finish(second)).started], [[2], []]);
  t.like(outline(), { waiting: 1, isDraining: false, why: 'builder test is drained by debug: new disk' });
});

for (const drain of [true, false]) {
  test(`a ${drain ? 'draining slave runs' : 'paused slave does not run'} the build that its own is waiting for`, async (t) => {
    const steps = [{ type: 'trigger', schedulerNames: ['next'], waitForFinish: true }];
    const schedulers = [onMain(), { type: 'triggerable', name: 'next', builders: ['child'] }];
    const master = await given({ builders: [builder('test', { steps }), builder('child')], schedulers }, ['a']);
    const [parent] = (await master.force('test')).started;
    await master.command(pause('linux', { drain }));
    const { started } = await master.report(parent, { type: 'step.started', planned: 0, name: 'trigger' });
    t.deepEqual(
      started.map(({ builder }) => builder),
      drain ? ['child'] : [],
    );
  });
}

test('a mistaken name is refused, and a pause goes with what it is of', async (t) => {
  const master = await given({ builders: [builder('test'), builder('linux')] }, ['a']);
  const refusalOf = async (command) => (await master.command(command), master.answer.refused);
  t.regex(await refusalOf(pause('tset')), /no slave or builder "tset".*"test"/);
  t.regex(await refusalOf(pause('linux')), /both a slave and a builder/);
  t.regex(await refusalOf(pause('test', { instance: 'a' })), /only a slave has instances/);
  t.is(await refusalOf(resume('test')), 'builder test is not paused');
  await master.command(pause('linux', { kind: 'builder' }));
  await master.reload({});
  t.deepEqual(master.loop.farm.pauses.all(), []);
});
