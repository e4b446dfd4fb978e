import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { shell } from '../../../support/farm.js';
import { bench } from './fixture.js';

const showing = (...words: unknown[]) => shell(['printf', '[%s]', ...words]);

test('each ending of a blank chooses by whether its property is set, filled or true', async (t) => {
  const { run } = bench(t);
  const properties = { yes: 'y', empty: '', no: false, 'revision.lib': 'abc', branch: 'main' };
  const fill = async (interpolate: string) => (await run(showing({ interpolate }), properties)).stdio;
  const forEach = (ending: string) => ['yes', 'empty', 'no', 'unset'].map((name) => `%(prop:${name}${ending})s`).join();
  t.is(await fill(forEach(':-d')), '[y,d,false,d]');
  t.is(await fill(forEach(':~d')), '[y,d,d,d]');
  t.is(await fill(forEach(':+<%(prop:yes)s>')), '[<y>,<y>,<y>,]');
  t.is(await fill(forEach(':?|%(prop:no:?|a|b)s|c')), '[a,a,a,c]');
  t.is(await fill(forEach(':#?:on:off')), '[on,off,off,off]');
  t.is(await fill('%(src:lib:revision)s %(src::branch)s %(src:lib:branch:-none)s'), '[abc main none]');
});

test("a blank can read the slave's info", async (t) => {
  const { run, sandbox } = bench(t);
  mkdirSync(sandbox.path('info'));
  writeFileSync(sandbox.path('info', 'rack'), 'seven\r\n');
  t.is((await run(showing({ interpolate: '%(worker:rack)s %(worker:../x:-no)s' }))).stdio, '[seven no]');
});

test('words are spliced into a list and split by a script, and are never syntax', async (t) => {
  const { run } = bench(t);
  const properties = { list: ['a b', ['c']], text: '-x  "y; $(id)' };
  const words = ['list', 'text', 'unset'].map((name) => ({ words: name }));
  t.is(
    (await run(showing(...words, { words: 'unset', default: 'd e' }), properties)).stdio,
    '[a b][c][-x]["y;][$(id)][d][e]',
  );
  const script = { interpolate: `printf '[%%s]' %(words:text)s %(words:unset)s "%(words:list)s"` };
  t.is((await run(shell(script), properties)).stdio, '[-x]["y;][$(id)][a b c]');
});

test('warnings are counted across pieces of output, add up, and can fail a step', async (t) => {
  const { run } = bench(t);
  const noisy = shell("printf 'a: Warn'; sleep 0.05; printf 'ing: x\\nfine\\nwarning y' >&2", {
    warningPattern: '(?i).*warning[: ]',
  });
  t.like(await run(noisy, { 'warnings-count': 1 }), {
    ending: 'warnings: exit code 0; 2 warnings',
    properties: { 'warnings-count': 3 },
    logs: { warnings: 'a: Warning: x\nwarning y\n' },
  });
  t.is((await run({ ...noisy, maxWarnCount: 1 })).ending, 'failure: exit code 0; 2 warnings, and maxWarnCount is 1');
});

test('a command gets its input, and logs its environment and shows its links when asked', async (t) => {
  const { run } = bench(t, { token: 'hush-hush' });
  const keys = { initialStdin: { secret: 'token' }, logEnviron: true, env: { TOKEN: { secret: 'token' } } };
  const outcome = await run(
    shell('wc -c', { ...keys, description: 'counting', links: { report: { property: 'url' } } }),
    { url: 'u' },
  );
  t.like(outcome, { stdio: '9\n', description: 'counting', links: { report: 'u' } });
  t.regex(outcome.logs.env, /^TOKEN=\*\*\*$/m);
});

test('a sequence weighs each command, and halts only itself', async (t) => {
  const { run } = bench(t);
  const excused = { command: { interpolate: 'exit %(prop:a)s' }, flunkOnFailure: false, warnOnFailure: true };
  const other = { command: { interpolate: 'echo %(prop:b)s' }, log: 'other' };
  t.like(await run({ type: 'sequence', commands: [excused, other] }, { a: 3, b: 'x' }), {
    ending: 'warnings: command 1: exit code 3',
    logs: { other: '$ echo ${BUILDLOOM_VALUE_2+"$BUILDLOOM_VALUE_2"}\nx\n' },
  });
  const halted = await run({ type: 'sequence', commands: [{ command: ['false'], haltOnFailure: true }, other] });
  t.deepEqual([halted.result, Object.keys(halted.logs)], ['failure', ['stdio']]);
});

test('directories, files and properties are made without a program', async (t) => {
  const { run, write, builddir } = bench(t);
  write({ 'out/old': '', 'template/new': '' });
  await run({ type: 'directory', remove: 'out', make: 'out', copyFrom: 'template' });
  await run({ type: 'text', file: 'out/key', text: { property: 'p' }, mode: 0o600 }, { p: 'é' });
  t.deepEqual(readdirSync(`${builddir}/build/out`), ['key', 'new']);
  t.deepEqual(
    [readFileSync(`${builddir}/build/out/key`, 'utf8'), statSync(`${builddir}/build/out/key`).mode & 0o777],
    ['é', 0o600],
  );
  t.regex((await run({ type: 'directory', remove: '..' })).ending, /^failure: .* holds the builder's own directory/);
  t.regex(
    (await run({ type: 'directory', remove: { property: 'p' } }, { p: '../../x' })).ending,
    /^failure: a property in remove/,
  );
  const set = { list: ['a', { property: 'p' }], number: 4, off: false, home: '${HOME}' };
  t.deepEqual((await run({ type: 'properties', set }, { p: 'b' })).properties, {
    ...set,
    list: ['a', 'b'],
    home: process.env.HOME,
  });
});

test('a function sees earlier output, and returns properties, a result, links and steps', async (t) => {
  const judge = {
    type: 'function',
    async run({ steps, properties, require }) {
      console.log(require('node:path').basename('a/looking'));
      const names = steps[0].output().trim().split(' ');
      const more = names.map((name) => ({ type: 'shell', command: name }));
      return { result: 'warnings', properties: { names, n: properties.n + 1 }, links: { a: 'b' }, steps: more };
    },
  };
  const { run } = bench(t, {}, {}, [judge]);
  await run(shell('echo one two'));
  t.like(await run(judge, { n: 1 }), {
    ...{
      ending: 'warnings: set names, n',
      stdio: 'looking\n',
      properties: { names: ['one', 'two'], n: 2 },
      links: { a: 'b' },
    },
    steps: [{ command: 'one' }, { command: 'two' }],
  });
});

test("a function's mistakes end its step, and say what they are", async (t) => {
  const { run } = bench(t);
  const endingOf = async (code: unknown, more = {}) => (await run({ type: 'function', run: code, ...more })).ending;
  t.is(
    await endingOf(() => JSON.parse('{}').a.b),
    "exception: the function threw TypeError: Cannot read properties of undefined (reading 'b')",
  );
  t.regex(
    await endingOf(() => ({ propertys: {} })),
    /^exception: in what the function returned: propertys: unknown key; did you mean/,
  );
  t.regex(await endingOf(() => ({ steps: [{ type: 'masterShell', command: 'id' }] })), /"masterShell" is not one of/);
  t.is(await endingOf(() => process.exit(0)), 'exception: the function ended without returning (exit code 0)');
  t.regex(await endingOf(() => new Promise(() => setInterval(Date, 100)), { maxTime: 0.5 }), /^failure: timed out/);
});

test('extract gets the streams apart, also from a command that fails', async (t) => {
  const step = { type: 'extract', command: 'echo a; echo b >&2; exit 2', with: ({ properties, ...output }) => output };
  t.like(await bench(t).run(step), {
    ending: 'failure: exit code 2',
    properties: { exitCode: 2, stdout: 'a\n', stderr: 'b\n' },
  });
});
