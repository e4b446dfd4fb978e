import { writeFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { readSecrets } from '../../../../adapters/master/secrets.js';
import { needlesOf, Redactor, redactText } from '../../../../adapters/slave/steps/common/redactor.js';
import { shell } from '../../../support/farm.js';
import { needs } from '../../../support/needs.js';
import { Sandbox } from '../../../support/sandbox.js';
import { bench } from './fixture.js';

/** Overlapping matches share a mask. */
function maskedWhole(text: Buffer, needles: Buffer[]) {
  const out: number[] = [];
  for (let at = 0, coveredTo = 0; at < text.length; at++) {
    const ends = needles.flatMap((n) => (text.subarray(at, at + n.length).equals(n) ? at + n.length : []));
    if (at >= coveredTo) out.push(...(ends.length > 0 ? Buffer.from('***') : [text[at]]));
    coveredTo = Math.max(coveredTo, ...ends);
  }
  return Buffer.from(out);
}

test('however output is cut, secrets are masked and all else is kept', (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'aab\né'), minLength: 1, maxLength: 12 });
  const property = fc.property(
    fc.array(text, { minLength: 1, maxLength: 3 }),
    fc.array(fc.oneof(text, fc.nat())),
    fc.array(fc.nat(9)),
    (secrets, pieces, sizes) => {
      const whole = Buffer.from(pieces.map((p) => (typeof p === 'string' ? p : secrets[p % secrets.length])).join(''));
      const redactor = new Redactor(needlesOf(secrets));
      let at = 0;
      const out = [...sizes, whole.length].map((size) => redactor.push(whole.subarray(at, (at += size))));
      const masked = Buffer.concat([...out, redactor.flush()]);
      return masked.equals(maskedWhole(whole, needlesOf(secrets))) && !secrets.some((s) => masked.includes(s));
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 4, numRuns: 1000 }));
});

test('a secret is masked line by line, escaped, and within base64', (t) => {
  const token = `it's a "token"/é`;
  const mask = (text) => redactText(needlesOf([token, 'first line\n}\n  second line\n']), text);
  t.is(mask('> second line\n> first line }'), '> ***\n> *** }');
  t.is(mask('first line\r\n}\r\n  second line\r\n'), '***');
  t.is(mask(`${JSON.stringify(token)} ${encodeURIComponent(token)} 'it'\\''s a "token"/é'`), `"***" *** '***'`);
  for (const user of ['a:', 'ab:', 'abc:']) {
    t.regex(mask(Buffer.from(`${user}${token}\n`).toString('base64')), /^.{3,8}\*\*\*.{0,5}$/);
  }
});

needs('bash', 'python3')('each line of a secret is masked as ordinary tools print it', async (t) => {
  const lines = ['first-QQQQ', `it's "QQQQ" $a\\b <é&/+>`, `don't QQQQ`, `QQQQ${'-long'.repeat(20)}`];
  const { run } = bench(t, { key: `${lines.join('\n')}\n` });
  const python = `import sys, json, shlex, html, urllib.parse as u, xml.sax.saxutils as x
for spell in repr, json.dumps, shlex.quote, html.escape, u.quote, u.quote_plus, x.escape: print(spell(sys.argv[1]))`;
  const script = `for text in "$KEY" "$(sed -n 2p <<<"$KEY")" "$(sed -n 3p <<<"$KEY")"; do
    for locale in C C.UTF-8; do (export LC_ALL=$locale; ls -- "$text"; printf '%q\\n' "$text"; set -x; : "$text"); done
    declare -p text; python3 -c "$PYTHON" "$text"
  done`;
  const env = { KEY: { secret: 'key' }, PYTHON: python };
  const { stdio } = await run(shell(['bash', '-c', script], { env }));
  t.true(stdio.split('***').length > 40, stdio);
  t.notRegex(stdio, /QQQQ/);
  for (const encode of ['base64', 'sed -n 4p | base64', `od -An -v -tx1 | tr -d ' '`]) {
    const encoded = await run(shell(`printf 'user:%s' "$KEY" | ${encode}`, { env }));
    t.regex(encoded.stdio, /^.{0,12}\*\*\*.{0,6}\n$/, encode);
  }
});

test('a secret reaches the step that names it, and nothing that the step publishes', async (t) => {
  const { run } = bench(t, { token: 'hunter2-xyz' });
  const env = { TOKEN: { secret: 'token' } };
  const report = `<testsuite><testcase name='$TOKEN'><failure message='is $TOKEN'/></testcase></testsuite>`;
  const script = `printf hunter; sleep 0.05; echo "2-xyz \${#TOKEN}"; echo "${report}" >r.xml; echo $TOKEN >a.log`;
  t.like(await run(shell(script, { env, logfiles: { extra: 'a.log' } })), {
    logs: { stdio: '*** 11\n', extra: '***\n' },
  });
  t.is((await run(shell('echo "[$TOKEN]"; cat a.log'))).stdio, '[]\n***\n');
  t.like(await run({ type: 'setProperty', property: 'p', command: ['echo', env.TOKEN] }), {
    description: "echo '<token>'",
    properties: { p: '***' },
  });
  t.like(await run({ type: 'junit', files: 'r.xml' }), {
    summary: '1 of 1 failed: ***',
    tests: { failures: [{ name: '***', message: 'is ***' }] },
  });
  t.regex((await run(shell([env.TOKEN]))).summary, /^the program \*\*\* was not found/);
  t.regex((await run(shell(['echo', { secret: 'other' }]))).ending, /^failure: .* "other".* allowInTry/);
});

test('secrets are read as editors save them, and all that are missing are named', (t) => {
  const box = new Sandbox(t);
  const files = { notepad: Buffer.from('\ufefftökén\r\n\r\n', 'utf16le'), key: 'a\nb\n', empty: '\n', raw: 'ab\0de' };
  for (const [name, content] of Object.entries(files)) writeFileSync(box.path(name), content);
  const read = (...secrets) => readSecrets({ secrets }, box.path('master.cfg.ts'));
  const file = (name) => ({ name, file: name, env: null });
  const variable = (name) => ({ name, file: null, env: name });
  t.deepEqual(
    [...read(file('notepad'), file('key'), variable('PATH')).values()],
    ['tökén', 'a\nb\n', process.env.PATH],
  );
  t.deepEqual(t.throws(() => read(file('gone'), file('empty'), file('raw'), variable('NOT_SET'))).faults, [
    `secrets[0]: there is no file ${box.path('gone')}`,
    'secrets[1]: empty is empty',
    'secrets[2]: raw is not text; encode it, for example with base64',
    "secrets[3]: NOT_SET is not set in the master's environment",
  ]);
});
