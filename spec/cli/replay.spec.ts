import { Readable } from 'node:stream';
import test from 'ava';
import { replayExport } from '../../adapters/store/history/replay.js';
import { transitionsOf } from '../../adapters/store/history/transitions.js';
import { actorLines } from '../../cli/replay/actors.js';
import { wholeMoment } from '../../cli/replay/moment.js';
import { VIEWS } from '../../projections/views.js';
import { assertRefused } from '../e2e/refusal.js';
import { Sandbox } from '../support/sandbox.js';
import { builder, given, onMain } from '../support/simulated-master.js';

const HASH = `scrypt$32768$8$3$${'s'.repeat(22)}$${'k'.repeat(43)}`;
const NAME = 'linux/x64';

const exported = ({ journal }) => journal.map((fact) => `${JSON.stringify(fact)}\n`).join('');
const streamOf = (master) => Readable.from([Buffer.from(exported(master))]);

/** It starts at noon, UTC. The builds start at 12:01:00 and 12:02:30. */
async function twoBuilds() {
  const master = await given(
    { builders: [builder(NAME)], schedulers: [onMain({ treeStableTimer: 60, builders: [NAME] })] },
    ['a'],
  );
  await master.command({ type: 'user.add', users: [{ identifier: 'alice', attributes: [] }] }, { role: 'admin' });
  const users = [{ id: 'alice', identifier: null, attributes: [] }];
  await master.command({ type: 'user.update', users, login: { name: 'alice', hash: HASH } }, { role: 'admin' });
  await master.change({ comments: 'one\x1b[2J' });
  const [first] = (await master.wait(60)).started;
  await master.report(first, { type: 'step.started', name: 'compile' });
  await master.change();
  await master.wait(70);
  await master.change();
  await master.wait(20);
  await master.finish(first, 'failure');
  return master;
}

const replay = (t, master, ...args) =>
  new Sandbox(t).attempt('buildbot', ['replay', '-', ...args], { input: exported(master), env: { TZ: 'Asia/Tokyo' } });

test('a moment shows the actors, what waits and why, and every view', async (t) => {
  const { stdout } = await replay(t, await twoBuilds(), '--until', '2030-01-07 21:02:15');
  t.regex(stdout, /^after fact \d+, at 2030-01-07 21:02:10$/m);
  t.regex(stdout, /^scheduler +main +settling +holds change 3 until 2030-01-07 21:03:10$/m);
  t.regex(stdout, /^build +linux\/x64\/1 +inStep +on linux; request 1; step compile$/m);
  t.regex(stdout, /^2 +linux\/x64 +0 +10\.0s +scheduler +all slaves are busy \(linux\)$/m);
  for (const { name } of VIEWS) t.true(stdout.includes(`== view ${name}\n`));
  t.true(stdout.includes('one\\x1b[2J'));
});

test('a time may be local or ISO, and a printed second stands for all of itself', async (t) => {
  const master = await twoBuilds();
  for (const fact of master.journal) fact.at += 500;
  const counts = {
    '2030-01-07 21:00:59': 0,
    '2030-01-07 21:01:00': 1,
    '2030-01-07T12:01:00.499Z': 0,
    '2030-01-07T13:03+01:00': 2,
  };
  for (const [time, count] of Object.entries(counts)) {
    const { stdout } = await replay(t, master, '--until', time, '--view', 'builds', '--json');
    t.is(JSON.parse(stdout).length, count, time);
  }
});

test('a replay can stop at any fact, and never shows a password hash', async (t) => {
  const master = await twoBuilds();
  t.true(exported(master).includes(HASH));
  for (let until = 0; until <= master.journal.length; until++) {
    const { farm, history } = await replayExport('-', streamOf(master), ({ seq }) => seq > until);
    const whole = wholeMoment(farm, history);
    t.like(whole, { seq: until });
    t.is(actorLines(farm).length, whole.actors.length);
    t.false(JSON.stringify([whole, actorLines(farm)]).includes('scrypt'));
  }
});

test('following a build lists its transitions and those that led to it, and no others', async (t) => {
  const master = await twoBuilds();
  const transitions = JSON.parse((await replay(t, master, '--follow-build', `${NAME}/1`, '--json')).stdout);
  t.deepEqual(
    transitions.map(({ machine, key, from, to, fact }) => `${machine} ${key}: ${from} ${fact} ${to}`),
    [
      'scheduler main: idle change.accepted settling',
      'scheduler main: settling tree.stabilized idle',
      'buildset 1: null buildset.submitted building',
      'buildset 1: building request.queued building',
      'build linux/x64/1: null build.started assigned',
      'build linux/x64/1: assigned step.started inStep',
      'build linux/x64/1: inStep step.finished betweenSteps',
      'build linux/x64/1: betweenSteps build.finished finished',
      'buildset 1: building request.finished complete',
      'buildset 1: complete buildset.finished finished',
    ],
  );
  for (const { seq, at, fact } of transitions) t.like(master.journal[seq - 1], { at, type: fact });
  const { stdout } = await replay(t, master, '--follow-build', `${NAME}/2`);
  t.regex(stdout, /^\d+ +2030-01-07 21:02:30 +build linux\/x64\/2 +new -> assigned +build.started +on linux$/m);
});

test('a try job, a triggering build and an alarm are followed too', async (t) => {
  const master = await given(
    {
      builders: [
        builder('test', { steps: [{ type: 'trigger', schedulerNames: ['next'] }] }),
        builder('docs'),
        builder('sweep'),
      ],
      schedulers: [
        { type: 'tryUserpass', name: 'try', builders: ['test'], users: { alice: 'pw' } },
        { type: 'triggerable', name: 'next', builders: ['docs'] },
        { type: 'periodic', name: 'hourly', periodicBuildTimer: 3600, builders: ['sweep'] },
      ],
    },
    ['a'],
  );
  const source = { branch: null, revision: null, repository: '', project: '', codebase: '', patch: null };
  const job = { type: 'try.submit', jobId: 'j', who: '', comment: '', source, builders: [], properties: {} };
  const [parent] = (await master.command(job, { role: 'try', name: 'alice' })).started;
  await master.report(parent, { type: 'step.started', planned: 0 });
  const actorsOf = async (build) => {
    const transitions = await transitionsOf('-', streamOf(master), build, () => false);
    return [...new Set(transitions.map(({ machine, key }) => `${machine} ${key}`))];
  };
  t.deepEqual(await actorsOf('docs/1'), ['tryJob 1', 'buildset 2', 'build test/1', 'buildset 3', 'build docs/1']);
  t.deepEqual(await actorsOf('sweep/1'), ['scheduler hourly', 'buildset 1', 'build sweep/1']);
});

test('a wrong time or build is refused in one line', async (t) => {
  const master = await twoBuilds();
  for (const time of ['noon', '2030-02-30 12:00']) {
    assertRefused(t, await replay(t, master, '--until', time), /or a time such as/);
  }
  assertRefused(t, await replay(t, master, '--follow-build', NAME), /BUILDER\/NUMBER/);
  assertRefused(t, await replay(t, master, '--follow-build', `${NAME}/1`, '--until', '3'), /no build linux\/x64\/1/);
});
