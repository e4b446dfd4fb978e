import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { fillStep } from '../../../../adapters/slave/steps/values/filling.js';
import { holds } from '../../../../events/config/conditions.js';
import { secretsNamedBy } from '../../../../events/config/step-values.js';
import { hasNestedDefault } from '../../../../events/config/values.js';
import { shell } from '../../../support/farm.js';
import { needs } from '../../../support/needs.js';
import { Sandbox } from '../../../support/sandbox.js';
import { bench, checked, mistakesIn } from './fixture.js';

const filled = (written, properties) =>
  fillStep(checked(written), { properties, secrets: new Map(), builddir: '/slave/builder' });
const template = (text: string) => ({ interpolate: text.replaceAll('@', '%(prop:v)s') });

// `show` prints each of its words in angle brackets. The value stands at each @.
const CONTEXTS = [
  ['show @', '<@>'],
  ['show a@b@', '<a@b@>'],
  ['show "a @ b"', '<a @ b>'],
  [`show 'a @ b'`, '<a @ b>'],
  [`show "it's @" '"@' \\'@ \\"@`, `<it's @><"@><'@><"@>`],
  ['show $@ "$@" \\@ "\\@" \\\\@', '<$@><$@><\\@><\\@><\\@>'],
  [`show "$'@" "<<a" '@'`, `<$'@><<<a><@>`],
  [`show "$(show @ "@" '@')"`, '<<@><@><@>>'],
  ['show "`show @ \'@\'`"', '<<@><@>>'],
  [`(show @); { show '@'; }`, '<@><@>'],
  ['show "$(case a in a) show @;; esac)"', '<<@>>'],
  ['show ${UNSET:-@} "${UNSET:-@}" "${UNSET:-"a @"}"', '<@><@><a @>'],
  ['x=a@; show "$x" "${x#a@}"', '<a@><>'],
  [`# it's @\nshow @ a#'@'`, '<@><a#@>'],
  [`show $((1 << 2)) '@'`, '<4><@>'],
  [`cat <<END\n"@" it's @ $(show @ '@')\nEND\nshow '@'`, `"@" it's @ <@><@>\n<@>`],
  [`show "$(case a in a) show '@';; (b) :;; esac)" '@'`, '<<@>><@>'],
  [`show "\${UNSET:-"a '@'"}" "\${UNSET:-'@'}" \${UNSET:-'@'}`, `<a '@'><'@'><@>`],
  [`((show @ '@') || exit)`, '<@><@>'],
  [`show "x?a[@]=1" "(let @" "\nlet @"`, '<x?a[@]=1><(let @><\nlet @>'],
  [`cat <<END!\nlet a[@]="@"; $(show "it's" '@')\nEND!`, `let a[@]="@"; <it's><@>\n`],
  [`cat <<'THE-END'; cat <<-B\nit's\nTHE-END\n\t'.@\n\tB\nshow '@'`, `it's\n'.@\n<@>`],
];
const BASH_CONTEXTS = [
  [`cat <<<word\nshow '@'; cat <<<@`, 'word\n<@>@\n'],
  [`show $'\\'@\\t'`, `<'@\t>`],
  ['show "$((show @) | cat)"', '<<@>>'],
  ['a=(@ "@"); show "${#a[*]}" "${a[0]}"; [[ @ == @ ]] && show same', '<2><@><same>'],
];

const SYNTAX = ['$(touch ran)', '`touch ran`', '; touch ran;', 'a[$(touch ran)]', '\nEND\n', '$HOME', '%(prop:v)s'];
const anyValue = fc.string({
  unit: fc.oneof(fc.constantFrom(...SYNTAX, ...'\'"\\ \t\n*?#~&|<>(){}$-!'), fc.constantFrom(...'aé€😀')),
});

for (const [name, words, contexts] of [
  ['sh', null, CONTEXTS],
  ['bash', ['bash', '-o', 'pipefail', '-ec'], [...CONTEXTS, ...BASH_CONTEXTS]],
  ['a shell that gets no environment', ['env', '-i', 'sh', '-c'], CONTEXTS],
]) {
  needs('bash')(`any value reaches ${name} as one unchanged word, and runs nothing`, (t) => {
    const { root } = new Sandbox(t);
    writeFileSync(`${root}/bait`, '');
    const lines = [`show() { for word do printf '<%s>' "$word"; done; }`, ...contexts.map(([text]) => `${text}\necho`)];
    const script = template(lines.join('\n'));
    const property = fc.property(anyValue, (v) => {
      const { command, env } = filled(shell(words ? [...words, script] : script), { v });
      const [program, ...args] = words ? command : ['/bin/sh', '-c', command];
      const ran = spawnSync(program, args, { cwd: root, env: { ...process.env, ...env }, encoding: 'utf8' });
      const expected = contexts.map(([, printed]) => `${printed.replaceAll('@', () => v)}\n`).join('');
      t.deepEqual([ran.stdout, ran.stderr, readdirSync(root)], [expected, '', ['bait']]);
    });
    fc.assert(property, { seed: 4, numRuns: 30, examples: [[''], ['*'], ['a  b']] });
  });
}

needs('bash')('only a number gets into arithmetic', async (t) => {
  const { run } = bench(t);
  for (const text of [
    'echo $((@ + 1))',
    'echo "$(( (@) + 1 ))"',
    '((@ > 0)) && echo 2',
    'cat <<END\n$((@ + 1))\nEND',
    '[[ @ -eq 1 ]] && echo 2',
    '[[ 0 -lt "@" ]] && echo 2',
    'echo $[@ + 1]',
    'let x=@+1; echo $x',
    'a[@]=2; echo ${a[1]}',
    'a=(1 2); echo ${a[@]}',
    'x=12; echo ${x:@}',
    "[[ '@' -eq 1 ]] && echo 2",
    "let 'x=@+1'; echo $x",
    'if let x=@+1; then echo $x; fi',
    '[[ 1 -eq \\\n@ ]] && echo 2',
    'echo $(( ${UNSET:-@} + 1 ))',
    'echo "$(echo $((@ + 1)))"',
  ]) {
    const step = shell(['bash', '-c', template(text)]);
    t.is((await run(step, { v: 1 })).stdio, '2\n', text);
    t.is((await run(step, { v: 'a[$(touch ran)]' })).ending, 'failure: v is used as a number, and is none', text);
  }
});

needs('bash')('a command within arithmetic takes any word, unless printing it could run something', async (t) => {
  const { run, write } = bench(t);
  write({ n: '4' });
  for (const text of [
    'echo $(( $(cat @/build/n) / 2 ))',
    'echo "$(( `cat "@"/build/n` / 2 ))"',
    '[[ $(cat @/build/n) -gt 1 ]] && echo 2',
    '[[ $(cat @/build/n | cat) -gt 1 ]] && echo 2',
    '[[ 1 -lt $(<@/build/n) ]] && echo 2',
    'let x=$(cat @/build/n)/2; echo $x',
    'x=11112; echo ${x:$(cat @/build/n)}',
  ]) {
    const step = shell(['bash', '-c', { interpolate: text.replace('@', '%(prop:builddir)s') }]);
    t.is((await run(step)).stdio, '2\n', text);
    const refused = await run(shell(['bash', '-c', template(text)]), { v: 'a[$(touch ran)]' });
    t.is(refused.ending, 'failure: v could be run by the arithmetic around it', text);
  }
});

test('what cannot be passed on fails the step, with the reason', async (t) => {
  const { run } = bench(t);
  t.regex((await run(shell(template(`cat <<'END'\n@\nEND`)))).ending, /^failure: v .* quoted here-document/);
  t.regex((await run(shell(template('echo @')), { v: 'a\0' })).ending, /^failure: v holds a NUL/);
});

test('words and variables get a value as it is', (t) => {
  const v = '${HOME} "x"';
  const words = [{ property: 'v' }, { property: 'no', default: 'd' }, template('100%% %(prop:n)s %(prop:no:-e)s')];
  const step = shell(['bash', 'build.sh', '-c', ...words, '%(prop:v)s'], { env: { A: template('${PATH}:@') } });
  t.like(filled(step, { v, n: 3 }), {
    command: ['bash', 'build.sh', '-c', v, 'd', '100% 3 e', '%(prop:v)s'],
    env: { A: `${process.env.PATH}:${v}` },
  });
});

test('a default may hold blanks, to any useful depth', (t) => {
  for (const [interpolate, text, isNested] of [
    ['%(prop:a:-%(prop:b)s)s', 'B', true],
    ['%(prop:b:-%(prop:c)s)s!', 'B!', true],
    ['%(prop:a:-<%(prop:b)s/%(prop:no:-%(prop:c:-x)s)s>)s 1%%', '<B/%(prop:b)s> 1%', true],
    ['%(prop:a:-(x) 5%)s %(prop:b)s)s', '(x) 5% B)s', false],
    ['%(prop:a:-%(prop:b)s and %(prop:b)s', '%(prop:b and B', false],
    ['%%(prop:a:-%(prop:b)s)s', '%(prop:a:-B)s', false],
  ]) {
    t.is(filled(shell(['echo', { interpolate }]), { b: 'B', c: '%(prop:b)s' }).command[1], text);
    t.is(hasNestedDefault({ interpolate }), isNested, interpolate);
  }
});

test('a secret within a default is named by its step, and is needed only where the default is', async (t) => {
  const step = shell({ interpolate: 'echo %(prop:a:-%(prop:b:-%(secret:token)s)s)s' });
  t.deepEqual(secretsNamedBy(checked(step)), [{ name: 'token', key: 'command' }]);
  t.like(await bench(t, { token: 'hunter2' }).run(step), { description: 'echo <token>', stdio: '***\n' });
  t.is((await bench(t).run(step, { b: 'B' })).stdio, 'B\n');
});

test("no value leads a path out of the builder's directory", (t) => {
  const steps = (path) => [
    shell('true', { workdir: path }),
    shell('true', { workdir: '.', logfiles: { log: path } }),
    { type: 'upload', workdir: '.', files: path },
    { type: 'inRepo', workdir: '.', file: path },
  ];
  for (const [text, v] of [
    ['@', '/etc'],
    ['@', '/slave/builder2'],
    ['@', '/slave/builder/../other'],
    ['a/@', '../..'],
    ['@/etc', ''],
    ['@/../other', '.'],
    ['.@/other', '.'],
    ['/srv/cache/@', '../x'],
  ]) {
    for (const step of steps(template(text))) {
      t.throws(() => filled(step, { v }), { message: /leads out of the builder's directory/ }, `${text} ${v}`);
    }
  }
  t.throws(() => filled(steps(template('@'))[0], {}), { message: /^workdir is empty/ });
  for (const [text, v] of [
    ['out/@', 'feature/a..b'],
    ['@/../shared', '/slave/builder'],
    ['/srv/cache/@', 'x'],
    ['../shared/@', 'x'],
  ]) {
    t.is(filled(steps(template(text))[0], { v }).workdir, text.replace('@', v));
  }
});

test('a value in a glob matches only itself', async (t) => {
  const { run, write } = bench(t);
  const names = ['a', '*', '{a,b}', '[a]', '(a)', '!a', 'a|b', '+(a)', 'a b', '"a"', '$a^', '?'];
  const report = (name) => `<testsuite><testcase name="${names.indexOf(name)}"><failure/></testcase></testsuite>`;
  write(Object.fromEntries(names.map((name) => [`${name}/r.xml`, report(name)])));
  for (const [i, v] of names.entries()) {
    for (const text of ['@/*.xml', '@', '%(prop:builddir)s/build/@/r.xml']) {
      t.is((await run({ type: 'junit', files: template(text) }, { v })).summary, `1 of 1 failed: ${i}`, `${text} ${v}`);
    }
  }
});

test('a checkout takes no option from a property, and keeps its own directory', (t) => {
  const step = { type: 'git', repourl: { property: 'url' }, branch: { property: 'b' } };
  t.like(filled(step, { url: '/r' }), { repourl: '/r', branch: null });
  t.throws(() => filled(step, { url: '--upload-pack=x' }), { message: /repourl cannot begin/ });
  t.throws(() => filled(step, { url: '/r', b: '-x' }), { message: /branch cannot begin/ });
  t.throws(() => filled(step, {}), { message: /^repourl is empty/ });
  t.regex(mistakesIn({ ...step, workdir: { property: 'w' } })[0], /^workdir: /);
});

test('mistakes in a step are named by key', (t) => {
  for (const [more, mistake] of [
    [{ command: { interpolate: '%(branch)s' } }, /^command: write %\(prop:NAME\)s/],
    [
      { command: [{ propery: 'a' }] },
      /^command\[0\]\.property: missing.*\ncommand\[0\]\.propery: unknown key; did you mean "property"/,
    ],
    [{ decodeRC: { one: 'success' } }, /"one" is not an exit code/],
    [{ logfiles: { stdio: 'a.log' } }, /"stdio" cannot name a log file/],
    [{ env: { 'A=B': 'c' } }, /"A=B" cannot name a variable/],
    [
      { doStepIf: { property: 'a', equal: 1 } },
      /^doStepIf\.equals: missing.*\ndoStepIf\.equal: unknown key; did you mean "equals"/,
    ],
  ]) {
    t.regex(mistakesIn(shell('true', more)).join('\n'), mistake);
  }
});

test('conditions compare properties as text', (t) => {
  const build = { properties: { branch: 'release/1', n: 3, off: 'false', on: true }, result: 'failure' };
  const is = (doStepIf) => holds(checked(shell('true', { doStepIf })).doStepIf, build);
  const truths = [
    { property: 'on' },
    { property: 'n', equals: '3' },
    { property: 'unset', equals: null },
    { property: 'n', in: [2, 3] },
    { property: 'branch', regex: 'rel' },
    { all: [{ result: 'failure' }, { any: [false, { not: false }] }] },
  ];
  const lies = [
    { property: 'off' },
    { property: 'toString' },
    { property: 'branch', regex: '1' },
    { result: 'success' },
  ];
  t.deepEqual([...truths, ...lies].filter(is), truths);
});
