import test from 'ava';
import iconv from 'iconv-lite';
import { bench } from './fixture.js';

const STEP = '- type: shell\n  command: make\n';

function read(t, content) {
  const { run, write } = bench(t);
  write({ 'ci.yml': content });
  return run({ type: 'inRepo', file: 'ci.yml' });
}

test('a file that is not UTF-8 is said to be so, whether or not it can be parsed', async (t) => {
  for (const [encoding, name, result] of [
    ['cp1251', 'сборка', 'success'],
    ['gbk', '构建', 'success'],
    // Its second byte is a backslash.
    ['cp932', '表', 'failure'],
  ]) {
    const outcome = await read(t, iconv.encode(`${STEP}  name: "${name}"\n`, encoding));
    t.is(outcome.result, result);
    t.regex(outcome.stdio, /^ci\.yml: it is not UTF-8, and was read as Windows-1252/);
    t.regex(outcome.summary, /not UTF-8/);
  }
});

test('the cause of a mistake is named, with its line', async (t) => {
  for (const [content, cause] of [
    [STEP.replace('  ', '\u00a0\u00a0'), 'line 2 has a no-break space'],
    [STEP.replace('- ', '-\u00a0'), 'line 1 has a no-break space'],
    [STEP.replace('command', '\u200bcommand'), 'line 2 has an invisible character'],
    [`Try this:\n\`\`\`yaml\n${STEP}\`\`\`\n`, 'line 2 has a Markdown code fence'],
    [`${STEP}---\n${STEP}`, 'line 3 begins a second YAML document'],
    [`${STEP}<<<<<<< HEAD\n${STEP}=======\n>>>>>>> other\n`, 'line 3 has the marker of a merge conflict'],
    [`${STEP}  command: test\n`, 'line 3 has a key that its step or table has already'],
    [STEP.replace('make', 'echo done: yes'), 'line 2 has a second ": "'],
    [STEP.replace('make', '! grep TODO a.c'), 'line 2 has a value that begins with "!"'],
    ['- type: junit\n  files: *.xml\n', 'line 2 has a value that begins with "*"'],
    ['- { type: shell', 'it is not valid YAML at line 1'],
  ]) {
    const { ending } = await read(t, content);
    t.true(ending.startsWith(`failure: ci.yml: ${cause}`), ending);
  }
});

test('what only looks like a mistake is read', async (t) => {
  for (const content of [
    `---\n${STEP}---\n`,
    STEP.replace('make', '|\n    ```\n    ---'),
    STEP.replace('make', '!!str 1'),
  ]) {
    t.is((await read(t, content)).ending, 'success: steps found: 1');
  }
  t.like(await read(t, STEP.replace('make', 'make\u00a0all')), {
    result: 'success',
    stdio: 'ci.yml: line 2 has a no-break space, which does not count as a space\n',
  });
});
