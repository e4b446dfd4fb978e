import { closeSync, mkdirSync, openSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { spawnQuickly } from '../../../../adapters/platform/process/quick-child.js';
import { onLinux } from '../../../support/needs.js';
import { createScope } from './fixture.js';

/** Runs a command in both ways, and gives the output on which they agree. One with input is always Node's to start. */
async function bothWays(t, { run }, command, options = {}) {
  const quick = await run(command, options);
  t.deepEqual(quick, await run(command, { ...options, stdin: Buffer.alloc(0) }));
  return quick.text;
}

onLinux('posix_spawn is to be had, and tells each of many deaths', async (t) => {
  const output = openSync('/dev/null', 'w');
  t.teardown(() => closeSync(output));
  const lines = ['kill -KILL $$', 'kill -40 $$', ...Array.from({ length: 30 }, (_, i) => `exit ${255 - i}`)];
  const children = lines.map((line) =>
    spawnQuickly({ argv: ['sh', '-c', line], cwd: '/', env: process.env }, output, output),
  );
  t.deepEqual(await Promise.all(children.map((child) => child.death.finally(child.release))), [
    { kind: 'signalled', signal: 'SIGKILL' },
    { kind: 'signalled', signal: 'signal 40' },
    ...lines.slice(2).map((_, i) => ({ kind: 'exited', code: 255 - i })),
  ]);
});

onLinux('a process starts as clean in either way', async (t) => {
  const scope = createScope(t);
  const signals = await bothWays(t, scope, ['grep', '-E', '^Sig(Blk|Ign)', '/proc/self/status']);
  t.regex(signals, /^SigBlk:\s+0+\nSigIgn:\s+0+\n$/);
  // Descriptors that the test run itself has inherited go to both.
  t.regex(await bothWays(t, scope, 'ls -v /proc/$$/fd; :'), /^0\n1\n2\n/);
  const leadsSession = 'read -r _ _ _ _ group session _ < /proc/$$/stat; echo $((group == $$)) $((session == $$))';
  t.is(await bothWays(t, scope, leadsSession), '1 1\n');
  const words = ['sh', '-c', 'printf "[%s]" "$0" "$@" "$ODD"', 'é 𝄞', '', '\ud800'];
  t.is(await bothWays(t, scope, words, { env: { ODD: 'a=b\n' } }), '[é 𝄞][][\ufffd][a=b\n]');
});

onLinux('a program is found as execvp finds it', async (t) => {
  const scope = createScope(t);
  const write = (name, text = `#!/bin/sh\necho ${name} as "$0"`, mode = 0o755) => {
    mkdirSync(dirname(join(scope.cwd, name)), { recursive: true });
    writeFileSync(join(scope.cwd, name), text, { mode });
  };
  for (const name of ['tool', 'bin/tool', 'deep/bin/tool', 'deep/down/tool']) write(name);
  write('locked/tool', '', 0o644);
  write('bare/tool', 'echo no first line');
  symlinkSync('deep/down', join(scope.cwd, 'link'));
  const found = (PATH) => bothWays(t, scope, ['tool'], { env: { PATH } });

  t.is(await bothWays(t, scope, ['./tool']), 'tool as ./tool\n');
  t.is(await found('missing:bin'), 'bin/tool as bin/tool\n');
  t.is(await found(':bin'), 'tool as tool\n');
  t.is(await found('link/../bin'), 'deep/bin/tool as link/../bin/tool\n');
  t.is(await found('locked:bin'), 'bin/tool as bin/tool\n');
  t.is(await found('bare'), 'no first line\n');
  t.is(await bothWays(t, scope, ['echo', 'default'], { env: { PATH: null } }), 'default\n');
});
