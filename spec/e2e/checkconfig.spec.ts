import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { birthOf } from '../../adapters/platform/os/posix/process-identity.js';
import { eventually } from '../../adapters/platform/system/waiting.js';
import { EVALUATION_CPU_MS } from '../../events/config/time-limits.js';
import { Sandbox } from '../support/sandbox.js';

const SOURCE =
  'import { defineConfig } from "buildloom";\r\nconst é: string = "é";\r\nexport default defineConfig({ [é]: 1 });\r\n';

// Each is a file, and what is said about it.
const FAULTS: [string, string | Buffer, RegExp][] = [
  ['a syntax error', 'const a: number = 1;\n\nexport default { slaves: [( ] };', /line 3: .*Unexpected token/],
  ['a thrown error', 'interface A {\n  a: 1;\n}\nthrow new Error("boom");', /line 4: boom/],
  ['an error in a callback', '\nawait new Promise(() => setTimeout(() => JSON.parse("")));', /line 2: .*JSON/],
  ['an exit', 'process.exit(0);', /exit code 0/],
  ['no export', 'const config = {};', /export default/],
  ['an unknown key, after a BOM', `\ufeff${SOURCE}`, /é: unknown key/],
  ['an unknown key, in UTF-16', Buffer.from(`\ufeff${SOURCE}`, 'utf16le'), /é: unknown key/],
];

// These three run beside each other, since two of them take the whole time limit.
test('time in which a configuration gets no CPU does not count', async (t) => {
  const box = new Sandbox(t);
  const pause = `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${EVALUATION_CPU_MS + 500});`;
  writeFileSync(box.path('master.cfg'), `${pause}\nexport default {};`);
  t.like(await box.attempt('buildbot', ['checkconfig']), { code: 0, output: 'Config file is good!\n' });
});

test('an endless loop is reported', async (t) => {
  const box = new Sandbox(t);
  writeFileSync(box.path('master.cfg'), 'for (;;);');
  const { code, stderr } = await box.attempt('buildbot', ['checkconfig']);
  t.is(code, 1);
  t.regex(stderr, /CPU time; look for an endless loop/);
});

test('an endless loop ends with the command that started it', async (t) => {
  const box = new Sandbox(t);
  writeFileSync(box.path('master.cfg'), 'require("node:fs").writeSync(1, `pid ${process.pid}\\n`); for (;;);');
  const check = box.start('buildbot', ['checkconfig']);
  const pid = Number((await check.prints(/pid (\d+)\n/))[1]);
  const birth = birthOf(pid);
  t.teardown(() => birthOf(pid) === birth && process.kill(pid, 'SIGKILL'));
  check.child.kill('SIGKILL');
  t.true(await eventually(() => birthOf(pid) !== birth, 20_000));
});

for (const [name, source, fault] of FAULTS) {
  test.serial(`checkconfig reports ${name}`, async (t) => {
    const box = new Sandbox(t);
    writeFileSync(box.path('master.cfg'), source);
    const { code, stderr } = await box.attempt('buildbot', ['checkconfig', 'master.cfg']);
    t.is(code, 1);
    t.regex(stderr, /^Configuration Errors:\n {2}\S+master.cfg: .*\n$/);
    t.regex(stderr, fault);
  });
}

test.serial('a linked file imports what is beside the real one, and a mistake there names that file', async (t) => {
  const box = new Sandbox(t);
  mkdirSync(box.path('my farm'));
  writeFileSync(box.path('my farm/main.ts'), 'import { slaves } from "./slaves.js";\nexport default { slaves };');
  writeFileSync(box.path('my farm/slaves.ts'), 'export const slaves: object[] = [{ name: "a", password: "b" }];');
  symlinkSync('my farm/main.ts', box.path('master.cfg.ts'));
  t.like(await box.attempt('buildbot', ['checkconfig']), { code: 0, output: 'Config file is good!\n' });

  writeFileSync(box.path('my farm/slaves.ts'), '\n\nexport const slaves = missing;');
  t.regex((await box.attempt('buildbot', ['checkconfig'])).stderr, /my farm\/slaves.ts, line 3: missing is not/);
});
