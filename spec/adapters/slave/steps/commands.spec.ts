import test from 'ava';
import { shell } from '../../../support/farm.js';
import { bench } from './fixture.js';

test('setProperty takes the standard output of a command that passes', async (t) => {
  const { run } = bench(t);
  const set = (command, more = {}) => run({ type: 'setProperty', property: 'p', command, ...more });
  t.like(await set('echo noise >&2; echo " é 1 "'), { ending: 'success: set p', properties: { p: 'é 1' } });
  t.is((await set('echo a', { strip: false })).properties.p, 'a\n');
  t.like(await set('echo a; false'), { result: 'failure', properties: { p: undefined } });
  t.is((await set('head -c 70000 /dev/zero')).ending, 'failure: a property holds at most 65536 bytes');
});

test('decodeRC gives exit codes their results', async (t) => {
  const { run } = bench(t);
  const results = [];
  for (const code of [0, 1, 2, 3]) {
    results.push((await run(shell(`exit ${code}`, { decodeRC: { 1: 'success', 2: 'warnings' } }))).result);
  }
  t.deepEqual(results, ['success', 'success', 'warnings', 'failure']);
});

test('a failed step is tried again as often as it says, until it is stopped', async (t) => {
  const { run } = bench(t);
  const third = await run(shell('echo >>n; [ $(wc -l <n) = 3 ]', { retry: { count: 5 } }));
  t.is(third.ending, 'success: exit code 0, at attempt 3');
  t.regex(third.stdio, /^\[attempt 1 failed \(exit code 1\).*\n\[attempt 2 .*\n$/);
  t.is((await run(shell('false', { retry: { count: 1 } }))).ending, 'failure: exit code 1, at attempt 2');
  const stopped = await run(shell('false', { retry: { count: 1, delay: 600 } }), {}, AbortSignal.timeout(200));
  t.is(stopped.result, 'cancelled');
});

test('errexit stops a script at its first failing command', async (t) => {
  const { run } = bench(t);
  const script = '# two commands\nsh -c "exit 3"\necho went on';
  t.like(await run(shell(script)), { ending: 'success: exit code 0', stdio: 'went on\n' });
  for (const command of [script, { interpolate: script }, ['env', 'A=b', 'sh', '-c', script]]) {
    t.like(await run(shell(command, { errexit: true })), { ending: 'failure: exit code 3', stdio: '' });
  }
  t.is((await run({ type: 'setProperty', property: 'p', command: script, errexit: true })).result, 'failure');
  t.is((await run(shell(['echo', 'no script'], { errexit: true }))).stdio, 'no script\n');
});

test('setProperty says when it got nothing, or no text', async (t) => {
  const set = (command) => bench(t).run({ type: 'setProperty', property: 'p', command });
  t.is((await set('false | cat')).ending, 'success: set p, which is empty');
  t.regex((await set("printf 'caf\\351'")).ending, /^warnings: set p; the output is not UTF-8/);
});
