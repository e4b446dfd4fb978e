import test from 'ava';
import { shell } from '../../../support/farm.js';
import { bench } from './fixture.js';

const logfiles = { server: 'log' };

test("log files hold what the command wrote, and nothing of an earlier build's", async (t) => {
  const { run, write } = bench(t);
  write({ stale: 'old\n', rewritten: 'old and long\n' });
  const logfiles = { stale: 'stale', rewritten: 'rewritten', 'a new.log': 'sub/new', never: 'never', folder: 'sub' };
  const { logs, ending } = await run(shell('echo new >rewritten; mkdir sub; seq 2 >sub/new', { logfiles }));
  t.deepEqual(logs, { rewritten: 'new\n', 'a new.log': '1\n2\n' });
  t.is(ending, 'success: exit code 0; nothing was written to stale, never, sub');
});

test('writing to a followed file puts off the timeout, until that stops too', async (t) => {
  const script = 'for i in $(seq 15); do echo $i >>log; sleep 0.2; done; printf end >>log; sleep 100';
  t.like(await bench(t).run(shell(script, { logfiles, timeout: 2 })), {
    ending: 'failure: timed out after 2 s without output (timeout)',
    logs: { server: `${Array.from({ length: 15 }, (_, i) => `${i + 1}\n`).join('')}end` },
  });
});

for (const [fate, change] of [
  ['written anew at the same length', 'echo two >log; seen two; echo three >log'],
  ['written anew at a greater length', "printf 'two\\nthree\\n' >log"],
  ['rotated', 'echo two >>log; mv log log.1; echo three >log'],
  ['still written to after its rotation', 'exec 3>>log; mv log log.1; echo two >log; seen two; echo three >&3'],
  ['removed', "printf 'two\\nthree\\n' >>log; rm log"],
]) {
  test(`nothing is lost of a file that is ${fate}`, async (t) => {
    const { run, sandbox } = bench(t);
    const seen = `seen() { until grep -qs $1 ${sandbox.path('server.log')}; do sleep 0.02; done; }`;
    const { logs } = await run(shell(`${seen}; echo one >log; seen one; ${change}`, { logfiles }));
    t.is(logs.server, 'one\ntwo\nthree\n');
  });
}
