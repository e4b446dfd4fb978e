import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { chainOf } from '../../adapters/client/why/chain.js';
import { waitsBetween } from '../../adapters/client/why/waiting.js';
import { builds } from '../../projections/builds.js';
import { historyOf } from '../support/history.js';
import { builder, given, onMain } from '../support/simulated-master.js';

async function why(master, build, ...kinds) {
  const history = historyOf(master.journal);
  const chain = await chainOf(history, history.get(builds, build));
  return chain.filter(({ kind }) => kinds.length === 0 || kinds.includes(kind)).map(({ text }) => text);
}

const runStep = (master, build, step, name, ending = {}) =>
  master.report(build, { type: 'step.started', step, name }, { type: 'step.finished', step, name, ...ending });

test('it goes from the changes through the timer, the waits and a lost slave to the step that decided', async (t) => {
  const master = await given({ schedulers: [onMain({ treeStableTimer: 60, fileIsImportant: ['*.c'] })] });
  await master.change({ files: ['NEWS'], revision: 'r1', comments: 'Add news\n\nAt length.' });
  await master.change({ files: ['a.c'], revision: 'r2', who: 'bob' });
  await master.wait(90);
  await master.greet('a');
  await master.greet('a', { intent: 'leave' });
  await master.wait(5);
  const [build] = (await master.greet('b')).started;
  await runStep(master, build, 0, 'lint', { result: 'failure', summary: 'exit 2' });
  const tests = { total: 2, failed: 1, skipped: 0, failures: [{ name: 'adds', message: '' }] };
  await runStep(master, build, 1, 'unit tests', { result: 'failure', summary: 'exit 1', tests });
  await master.wait(7);
  await master.report(build, { type: 'build.finished', result: 'failure', summary: 'failed unit tests' });
  t.deepEqual(await why(master, 'test/2'), [
    'Change 1 by alice (branch main, revision r1) came from a hook: "Add news". It touched no important file.',
    'Change 2 by bob (branch main, revision r2) came from a hook.',
    'Scheduler "main" waited until no change had come for 1m0s, and asked for test with changes 1 and 2.',
    'Request 1 joined the queue of test.',
    'It waited 30.0s because no slave was attached (linux).',
    'test/1 took it on slave linux and was lost (slave lost: it was stopped), so it was queued again.',
    'It waited 5.0s because no slave was attached (linux).',
    'test/2 started on slave linux.',
    'Step "lint" ended in failure (exit 2), which did not count against the build.',
    'Step "unit tests" ended in failure (exit 1), which decided the result. It failed test adds.',
    'test/2 ended after 7.0s: failure (failed unit tests).',
    'It was the first to fail, and no build before is known to have passed. The suspects were r1 by alice and r2 by bob.',
  ]);
  t.deepEqual(await why(master, 'test/1', 'retry'), ['Request 1 was queued again, and test/2 took it.']);
});

test('merged requests each have their origin told', async (t) => {
  const master = await given({ mergeRequests: true }, ['a']);
  const [first] = (await master.change()).started;
  await master.change({ who: 'bob' });
  await master.wait(10);
  await master.change({ who: 'carol' });
  await master.finish(first);
  t.deepEqual(await why(master, 'test/2', 'change', 'wait', 'merge', 'result'), [
    'Change 2 by bob (branch main) came from a hook.',
    'It waited 10.0s because all slaves were busy (linux).',
    'Change 3 by carol (branch main) came from a hook.',
    'Request 3 waited for the same tree, and so merged with request 2.',
    'test/2 is still running.',
  ]);
});

test('a wait is split among its causes, and a fact is written only when the cause changes', async (t) => {
  const builders = [builder('test', { locks: ['db'] }), builder('docs', { locks: ['db'] })];
  const master = await given({ locks: [{ name: 'db' }], builders });
  await master.force('docs');
  await master.force('test');
  await master.wait(10);
  const [docs] = (await master.greet('a')).started;
  await master.wait(5);
  for (let more = 0; more < 5; more++) await master.force('test');
  await master.wait(15);
  const [first] = (await master.finish(docs)).started;
  await master.wait(3);
  await master.finish(first);
  t.deepEqual(await why(master, 'test/1', 'wait'), [
    'It waited 10.0s because no slave was attached (linux).',
    'It waited 20.0s because it needed lock db: held by docs/1.',
  ]);
  t.deepEqual(await why(master, 'test/2', 'wait'), [
    'It waited 15.0s because lock db was taken.',
    'It waited 3.0s because all slaves were busy (linux).',
  ]);
  const causes = () => master.all('builder.delayed').flatMap((fact) => (fact.builder === 'test' ? fact.cause : []));
  t.deepEqual(causes(), ['noSlave', 'lock', 'busy']);
  await master.submit({ type: 'master.drain' });
  t.is(causes().at(-1), 'stopping');
});

test('a slave that drains changes the cause, and a new line states its cause afresh', async (t) => {
  const master = await given({}, ['a']);
  await master.change();
  await master.change();
  await master.greet('a', { intent: 'drain' });
  await master.command({ type: 'request.cancel', request: 2 });
  await master.change();
  t.deepEqual(
    master.all('builder.delayed').map(({ cause }) => cause),
    ['busy', 'noSlave', 'noSlave'],
  );
});

test("it tells of a step's wait for locks, and of a cancellation", async (t) => {
  const steps = [{ type: 'shell', command: 'true', locks: ['db'] }];
  const master = await given({ locks: [{ name: 'db' }], builders: [builder('test', { steps })] }, ['a', 'b']);
  const both = [...(await master.change()).started, ...(await master.change()).started];
  for (const build of both) await master.report(build, { type: 'step.started', planned: 0 });
  t.deepEqual(await why(master, 'test/2', 'lock'), ['Step "shell" is waiting for lock db.']);
  await master.wait(12);
  await master.finish(both[0]);
  await master.wait(1);
  await master.command({ type: 'build.cancel', builder: 'test', number: 2 });
  await master.finish(both[1], 'cancelled');
  t.deepEqual(await why(master, 'test/1', 'lock'), []);
  t.deepEqual((await why(master, 'test/2')).slice(-4), [
    'Step "shell" waited 12.0s for lock db.',
    'It was told to stop: cancelled by debug.',
    'Step "shell" was cut short.',
    'test/2 ended after 13.0s: cancelled.',
  ]);
});

test('it goes back through a rebuild, an upstream buildset and a trigger to the try job', async (t) => {
  const steps = [{ type: 'trigger', name: 'fan out', schedulerNames: ['next'] }];
  const schedulers = [
    { type: 'tryUserpass', name: 'try', builders: ['test'], users: { alice: 'pw' } },
    { type: 'triggerable', name: 'next', builders: ['docs'] },
    { type: 'dependent', name: 'after', upstream: 'next', builders: ['ship/7'] },
  ];
  const master = await given(
    { schedulers, builders: [builder('test', { steps }), builder('docs'), builder('ship/7')] },
    ['a'],
  );
  const source = { branch: null, revision: null, repository: '', project: '', codebase: '', patch: null };
  const job = { type: 'try.submit', jobId: 'j', who: 'alice', comment: 'faster', source, builders: [], properties: {} };
  const [parent] = (await master.command(job, { role: 'try', name: 'alice' })).started;
  const [child] = (await master.report(parent, { type: 'step.started', name: 'fan out', planned: 0 })).started;
  const [last] = (await master.finish(child)).started;
  await master.finish(last);
  await master.submit({
    type: 'command.deliver',
    position: null,
    sender: { role: 'web', name: 'bob' },
    command: E.right({ type: 'build.rebuild', builder: 'ship/7', number: 1, reason: 'flaky' }),
    repeated: { ...last, revision: last.source.revision, changes: [] },
  });
  t.deepEqual((await why(master, 'ship/7/2')).slice(0, 4), [
    'Try job 1 by alice (faster) came to scheduler "try", which asked for test.',
    'That led to test/1, whose step "fan out" triggered scheduler "next", which asked for docs.',
    'That passed on docs, so the dependent scheduler "after" asked for ship/7.',
    'That led to ship/7/1, and this is a rebuild of ship/7/1 by bob: flaky.',
  ]);
});

test('an alarm and a force are origins too', async (t) => {
  const hourly = { type: 'periodic', name: 'hourly', periodicBuildTimer: 3600, builders: ['test'] };
  const master = await given({ schedulers: [hourly] }, ['a', 'b']);
  await master.force('test', { reason: 'rebuild of everything', priority: 5 });
  t.is((await why(master, 'test/1'))[0], "The time came for the periodic scheduler 'hourly', which asked for test.");
  t.deepEqual((await why(master, 'test/2')).slice(0, 2), [
    'A build of test was forced by debug: rebuild of everything.',
    'Request 2 joined the queue of test (priority 5).',
  ]);
});

test('a wait long ago is found in a few reads', async (t) => {
  const delay = (seq) => ({
    type: 'builder.delayed',
    seq,
    at: seq * 1000,
    v: 1,
    builder: seq % 2 ? 'docs' : 'test',
    cause: 'lock',
    lock: `${seq}`,
    why: `lock ${seq}`,
  });
  const history = historyOf(Array.from({ length: 20_000 }, (_, i) => delay(i + 1)));
  for (const seq of [3, 777, 10_001, 19_799, 19_995]) {
    let reads = 0;
    const archive = { list: (view, selection) => (reads++, history.list(view, selection)) };
    const told = [];
    const [queued, started] = [seq, seq + 2].map((seq) => ({ seq, at: seq * 1000 }));
    for await (const { text } of waitsBetween(archive, 'test', queued, started)) told.push(text);
    t.deepEqual(told, [
      `It waited 1.0s because lock ${seq - 1} was taken.`,
      `It waited 1.0s because it needed lock ${seq + 1}.`,
    ]);
    t.true(reads <= 12, `${reads} reads`);
  }
});
