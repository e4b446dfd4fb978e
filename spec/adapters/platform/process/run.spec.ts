import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { needs, onLinux } from '../../../support/needs.js';
import { createScope, farm, transcript } from './fixture.js';

const SUCCESS = { kind: 'exited', code: 0 };

test('the exit code or the fatal signal is reported', async (t) => {
  const { run } = createScope(t);
  t.deepEqual((await run('exit 3')).exit, { kind: 'exited', code: 3 });
  t.deepEqual((await run('kill -TERM $$')).exit, { kind: 'signalled', signal: 'SIGTERM' });
});

test('stdout and stderr keep their order', async (t) => {
  const { text } = await createScope(t).run('i=0; while [ $i -lt 500 ]; do echo o$i; echo e$i >&2; i=$((i+1)); done');
  t.is(text, Array.from({ length: 500 }, (_, i) => `o${i}\ne${i}\n`).join(''));
});

test('/dev/stdout and /dev/stderr can be opened', async (t) => {
  const result = await createScope(t).run('echo a > /dev/stderr; echo b > /dev/stdout');
  t.deepEqual(result, { exit: SUCCESS, text: 'a\nb\n' });
});

test('stdout can be taken apart', async (t) => {
  const stdout = transcript();
  const { text } = await createScope(t).run('echo out > /dev/stdout; echo err >&2', { stdout: stdout.write });
  t.deepEqual([String(stdout.bytes()), text], ['out\n', 'err\n']);
});

test('any bytes pass through unchanged', async (t) => {
  const stdin = randomBytes(3_000_000);
  const cat = createScope(t).start(['cat'], { stdin });
  await cat.done;
  t.true(cat.bytes().equals(stdin));
});

test('input is empty unless given, and need not be read', async (t) => {
  const { run } = createScope(t);
  t.deepEqual(await run(['cat']), { exit: SUCCESS, text: '' });
  t.deepEqual((await run(['true'], { stdin: Buffer.alloc(5_000_000) })).exit, SUCCESS);
});

test('the environment is laid over ours, and PWD is the directory', async (t) => {
  const { run, cwd } = createScope(t);
  const lines = (await run(['env'], { env: { ADDED: 'a b', HOME: null } })).text.split('\n');
  const named = lines.filter((line) => /^(ADDED|HOME|PATH|PWD)=/.test(line));
  t.deepEqual(named.sort(), ['ADDED=a b', `PATH=${process.env.PATH}`, `PWD=${cwd}`]);
});

test('commands that run at once do not mix their output', async (t) => {
  const { run } = createScope(t);
  const words = Array.from({ length: 40 }, (_, i) => `word${i}`);
  const results = await Promise.all(words.map(async (word) => (await run(['printf', word])).text));
  t.deepEqual(results, words);
});

test('a command that cannot start says why', async (t) => {
  const { run, cwd } = createScope(t);
  writeFileSync(join(cwd, 'plain'), 'true');
  writeFileSync(join(cwd, 'orphan'), '#!/no/such/interpreter\n', { mode: 0o755 });
  const cases = [
    [['no-such-program'], {}, 'the program no-such-program was not found on the PATH'],
    [['./missing'], {}, 'the program ./missing was not found'],
    [['./plain'], {}, './plain is not executable'],
    [['./orphan'], {}, 'the interpreter that ./orphan asks for was not found'],
    [['true'], { cwd: join(cwd, 'gone') }, `the directory ${cwd}/gone does not exist`],
    [['true'], { cwd: join(cwd, 'orphan') }, `${cwd}/orphan is not a directory that can be entered`],
    [['echo', 'x'.repeat(4_000_000)], {}, 'the arguments or the environment of echo are too long'],
    [['echo', 'a\0b'], {}, 'an argument contains a NUL character'],
    [['true'], { env: { A: '\0' } }, 'the environment contains a NUL character'],
    [[], {}, 'the command is empty'],
  ] as const;
  for (const [argv, options, why] of cases) {
    t.deepEqual((await run([...argv], options)).exit, { kind: 'unstartable', why });
  }
});

test('without mkfifo, order and reasons are kept', async (t) => {
  const code = `
    const scope = new ProcessScope('inner');
    await scope.run(sh('echo 1; echo 2 >&2; echo 3; echo 4 >&2'));
    console.log((await scope.run({ ...sh(''), argv: ['missing'] })).kind);`;
  const result = await createScope(t).run(farm(code), { env: { PATH: '/nowhere' } });
  t.deepEqual(result, { exit: SUCCESS, text: '1\n2\n3\n4\nunstartable\n' });
});

onLinux.serial('descriptors do not pile up', async (t) => {
  const { run } = createScope(t);
  await run(['true']);
  const before = readdirSync('/proc/self/fd').length;
  for (let i = 0; i < 50; i++) await run([i % 2 ? 'true' : 'no-such-program']);
  t.true(readdirSync('/proc/self/fd').length < before + 20);
});

test.serial('a gigabyte of output passes in bounded memory', async (t) => {
  const before = process.resourceUsage().maxRSS;
  let size = 0;
  await createScope(t).run('head -c 1073741824 /dev/zero', { output: (bytes) => void (size += bytes.length) });
  t.is(size, 2 ** 30);
  t.true(process.resourceUsage().maxRSS - before < 300 * 1024);
});

needs('script')('a terminal keeps the exit code, the arguments and the bytes', async (t) => {
  const words = [`it's`, '$HOME `id` ; *', '', 'two\nlines'];
  const argv = ['sh', '-c', 'test -t 1 && printf "[%s]" "$SHELL" "$@"; exit 7', 'sh', ...words];
  const { exit, text } = await createScope(t).run(argv, { pty: true, env: { SHELL: '/bin/false' } });
  t.deepEqual(exit, { kind: 'exited', code: 7 });
  t.true(text.endsWith(['/bin/false', ...words].map((word) => `[${word}]`).join('')), text);
});

needs('script')('on a terminal, each read finds the end of input, and no pager waits for a key', async (t) => {
  const { run } = createScope(t);
  const line = `cat; cat; read a || read b || "$0" -e 'process.stdin.resume()' && echo "$PAGER"`;
  t.deepEqual(await run(['sh', '-c', line, process.execPath], { pty: true }), { exit: SUCCESS, text: 'cat\n' });
});

test('a missing program is unstartable on a terminal too', async (t) => {
  t.is((await createScope(t).run(['no-such-program'], { pty: true })).exit.kind, 'unstartable');
});
