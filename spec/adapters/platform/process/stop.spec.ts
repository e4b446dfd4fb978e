import { once } from 'node:events';
import test from 'ava';
import { listFromPs } from '../../../../adapters/platform/os/posix/process-table.js';
import { endLeftovers } from '../../../../adapters/platform/process/scope.js';
import { needs, onLinux } from '../../../support/needs.js';
import { createScope, farm, isAlive, pidsIn, startOutsideScope } from './fixture.js';

const ABORTED = { kind: 'stopped', why: 'aborted' };
const SLEEPER = `sh -c 'echo pid $$; exec sleep 100'`;
const pidCount = (count: number) => new RegExp(`(pid \\d+\\s[^]*){${count}}`);

test('a command ends while its background child lives on, until the scope closes', async (t) => {
  const { run, scope } = createScope(t);
  const { exit, text } = await run('sleep 100 & echo pid $!; env -i sleep 100 >/dev/null 2>&1 & echo pid $!');
  t.deepEqual(exit, { kind: 'exited', code: 0 });
  t.deepEqual(pidsIn(text).map(isAlive), [true, true]);
  await scope.close();
  t.deepEqual(pidsIn(text).map(isAlive), [false, false]);
});

test('all that was written before the exit arrives, though the pipe stays open', async (t) => {
  const { run } = createScope(t);
  for (let i = 0; i < 20; i++) t.is((await run('sleep 100 & head -c 300000 /dev/zero')).text.length, 300_000);
});

test('later output is drained, and reaches no command', async (t) => {
  const { start, run } = createScope(t);
  const first = start('mkfifo go done; (read _ < go; head -c 1000000 /dev/zero && echo drained > done) & echo first');
  await first.done;
  t.is((await run('echo > go; cat done')).text, 'drained\n');
  t.is(String(first.bytes()), 'first\n');
});

test('a background child that never stops writing does not hold the command', async (t) => {
  t.deepEqual((await createScope(t).run('yes & exit 4', { output: () => {} })).exit, { kind: 'exited', code: 4 });
});

test('silence times out', async (t) => {
  t.deepEqual((await createScope(t).run('sleep 100', { timeoutMs: 50 })).exit, { kind: 'stopped', why: 'timeout' });
});

test('output puts off the timeout but not maxTime', async (t) => {
  const { exit } = await createScope(t).run('while echo; do sleep 0.05; done', { timeoutMs: 2000, maxTimeMs: 3000 });
  t.deepEqual(exit, { kind: 'stopped', why: 'maxTime' });
});

test('limits too long for one timer do not fire', async (t) => {
  const { exit } = await createScope(t).run('sleep 0.1', { timeoutMs: 2 ** 32, maxTimeMs: 2 ** 40 });
  t.deepEqual(exit, { kind: 'exited', code: 0 });
});

test('an abort counts before and during the start', async (t) => {
  const { run, start } = createScope(t);
  t.deepEqual(await run('echo ran', { abort: AbortSignal.abort() }), { exit: ABORTED, text: '' });
  const starting = start('sleep 100');
  starting.abort();
  t.deepEqual((await starting.done).exit, ABORTED);
});

test('closing aborts what runs or is starting, and refuses more', async (t) => {
  const { start, run, scope } = createScope(t);
  const running = start(SLEEPER);
  const [pid] = pidsIn(await running.seen(pidCount(1)));
  const starting = start(SLEEPER);
  await scope.close();
  t.false(isAlive(pid));
  for (const { exit } of await Promise.all([running.done, starting.done, run('true')])) t.deepEqual(exit, ABORTED);
});

for (const pty of [false, true]) {
  needs(...(pty ? ['script'] : []))(`an interrupted command can tidy up${pty ? ' on a terminal' : ''}`, async (t) => {
    const line = `trap 'echo tidied; exit' TERM; ${SLEEPER} & wait`;
    const command = createScope(t).start(line, { interruptSignal: 'TERM', pty });
    await command.seen(pidCount(1));
    command.abort();
    const { exit, text } = await command.done;
    t.deepEqual(exit, ABORTED);
    t.regex(text, /tidied/);
  });
}

test('what ignores the interrupt is killed after the grace', async (t) => {
  const command = createScope(t).start(`(trap '' TERM; exec ${SLEEPER}) & wait`, { interruptSignal: 'TERM' });
  const [pid] = pidsIn(await command.seen(pidCount(1)));
  const abortedAtMs = performance.now();
  command.abort();
  await command.done;
  t.true(performance.now() - abortedAtMs >= 5000);
  t.false(isAlive(pid));
});

needs('setsid')('a stop takes those that left the group, and spares other commands', async (t) => {
  const { start, run } = createScope(t);
  const [bystander] = pidsIn((await run('sleep 100 & echo pid $!')).text);
  const command = start(`(setsid ${SLEEPER} &); env -i setsid ${SLEEPER} & (env -i ${SLEEPER} &); wait`);
  const pids = pidsIn(await command.seen(pidCount(3)));
  command.abort();
  await command.done;
  t.deepEqual(pids.map(isAlive), [false, false, false]);
  t.true(isAlive(bystander));
});

onLinux('a farm inside a build neither harms the outer one nor hides from it, even under the same tag', async (t) => {
  const { start, run, tag } = createScope(t);
  const [bystander] = pidsIn((await run('sleep 100 & echo pid $!')).text);
  const inner = start(
    farm(`
      await endLeftovers('${tag}');
      await new ProcessScope('${tag}').run(sh('sleep 100 & echo pid $!'));
      setInterval(() => {}, 1000);
      console.log('ready');`),
  );
  const [orphan] = pidsIn(await inner.seen(/ready/));
  t.true(isAlive(orphan));
  inner.abort();
  await inner.done;
  t.deepEqual([bystander, orphan].map(isAlive), [true, false]);
});

onLinux('a successor ends what a killed slave left, and only that', async (t) => {
  const { run, tag } = createScope(t);
  const [bystander] = pidsIn((await run('sleep 100 & echo pid $!')).text);
  const ownTag = tag.slice(0, -1);
  t.teardown(() => endLeftovers(ownTag));
  const line = JSON.stringify(`(env -i ${SLEEPER} &); ${SLEEPER}`);
  const slave = startOutsideScope(t, farm(`await new ProcessScope('${ownTag}').run(sh(${line}));`));
  const pids = pidsIn(await slave.seen(pidCount(2)));
  slave.child.kill('SIGKILL');
  await once(slave.child, 'exit');
  t.deepEqual(pids.map(isAlive), [true, true]);
  await endLeftovers(ownTag);
  t.deepEqual([...pids, bystander].map(isAlive), [false, false, true]);
});

needs('ps')('ps tells parents and groups', async (t) => {
  const [pid] = pidsIn(await createScope(t).start('echo pid $$; exec sleep 100').seen(pidCount(1)));
  const entry = (await listFromPs()).find((candidate) => candidate.pid === pid);
  t.like(entry, { parent: process.pid, group: pid });
});
