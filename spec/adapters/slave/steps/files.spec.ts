import test from 'ava';
import { shell } from '../../../support/farm.js';
import { bench, checked } from './fixture.js';

const junit = { type: 'junit', files: '**/*.xml' };

const SAVED = [
  (text) => text,
  (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(text, 'latin1'),
];

test("junit reads the report of Node's own runner", async (t) => {
  const { run, write } = bench(t);
  write({
    'a.test.mjs': `import { describe, it } from 'node:test';
      it('passes', () => {});
      describe('sums', () => {
        it('adds "é" & <b>', () => { throw new Error('not "2"'); });
        it.skip('later', () => {});
      });`,
  });
  await run(shell([process.execPath, '--test', '--test-reporter=junit', '--test-reporter-destination=r.xml']));
  t.like(await run(junit), {
    ending: 'failure: 1 of 3 failed: sums > adds "é" & <b>',
    tests: { total: 3, failed: 1, skipped: 1 },
  });
  t.regex((await run(junit)).tests.failures[0].message, /^.*not "2"[^]*a\.test\.mjs:4/);
});

const PYTEST = `<?xml version="1.0" encoding="utf-8"?><testsuites name="pytest tests"><testsuite name="pytest">
<testcase classname="test_a" name="test_b[é&lt;]"><failure message="assert 1 == 2&#10;  - 2">trace</failure></testcase>
<testcase classname="test_a" name="test_c"><skipped type="pytest.xfail" message="" /></testcase>
<testcase classname="test_a" name="test_d" /></testsuite></testsuites>`;

const SUREFIRE = `<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" name="org.example.SumTest">
  <properties><property name="line.separator" value="&#10;"/></properties>
  <testcase name="adds" classname="org.example.SumTest">
    <error type="java.lang.NullPointerException"><![CDATA[at <init>]]></error>
    <system-out><![CDATA[</testcase> & </system-out> <more>]]></system-out>
  </testcase>
  <testcase name="flaky" classname="org.example.SumTest"><flakyFailure message="once"/></testcase>
</testsuite>`;

test("junit reads pytest's and Maven's reports, however they are saved", async (t) => {
  const { run, write } = bench(t);
  for (const save of SAVED) {
    write({ 'a.xml': save(PYTEST), 'target/TEST-b.xml': save(SUREFIRE) });
    const failures = [
      { name: 'test_a.test_b[é<]', message: 'assert 1 == 2\n  - 2\ntrace' },
      { name: 'org.example.SumTest.adds', message: 'at <init>' },
    ];
    t.deepEqual((await run(junit)).tests, { total: 5, failed: 2, skipped: 1, flaky: 1, failures });
  }
});

test('junit follows a declared encoding', async (t) => {
  const { run, write } = bench(t);
  const xml = '<?xml version="1.0" encoding="windows-1251"?><testsuite><testcase name="\xe4\xe0"><error/></testcase>';
  write({ 'a.xml': Buffer.from(`${xml}</testsuite>`, 'latin1') });
  t.is((await run(junit)).summary, '1 of 1 failed: да');
});

test('thousands of failures are all in the log, and their fact stays small', async (t) => {
  const { run, write } = bench(t);
  const failure = `<testcase name="t"><failure message="${'&lt;€&#10;'.repeat(200)}"/></testcase>`;
  write({ 'a.xml': `<testsuite>${failure.repeat(2000)}</testsuite>` });
  const { summary, tests, stdio } = await run(junit);
  t.is(summary, '2000 of 2000 failed: t, t, t, …');
  t.is(stdio.match(/^FAILED t/gm).length, 2000);
  t.true(Buffer.byteLength(JSON.stringify(tests)) < 200_000);
});

test('a missing or broken report fails the step', async (t) => {
  const { run, write } = bench(t);
  t.is((await run(junit)).ending, 'failure: no file matches **/*.xml');
  for (const [content, ending] of [
    ['', /^failure: a.xml:1: not XML/],
    [PYTEST.slice(0, 200), /^failure: a.xml:\d: not XML: it is cut short/],
    ['<project/>', /^failure: a.xml is not a JUnit report/],
    ['<testsuites/>', /^warnings: no tests were reported$/],
  ]) {
    write({ 'a.xml': content });
    t.regex((await run(junit)).ending, ending);
  }
});

const inRepo = { type: 'inRepo', file: 'ci', secrets: ['token'] };

test('inRepo reads YAML and JSON, however they are saved', async (t) => {
  const { run, write } = bench(t);
  const env = { PYTHON: '3.10', CI: 'true', HOME: null, T: { secret: 'token' } };
  const steps = [shell(['sleep', '1'], { name: 'é', env, timeout: 5 }), shell('true', { name: 'é', env, timeout: 5 })];
  const yaml = `# steps
- &first
  type: shell
  name: é
  command: [sleep, 1]
  env: { PYTHON: 3.10, CI: true, HOME: null, T: { secret: token } }
  timeout: 5
- <<: *first
  command: true
`;
  for (const text of [yaml, `---\nsteps:\n${yaml}`, JSON.stringify(steps), JSON.stringify({ steps }, null, '\t')]) {
    for (const save of SAVED) {
      write({ ci: save(text) });
      t.deepEqual((await run(inRepo)).steps, steps.map(checked));
    }
  }
});

test("inRepo names a file's mistakes, and lets it reach no further than its build", async (t) => {
  const { run, write } = bench(t);
  t.is((await run(inRepo)).ending, 'failure: the tree has no file ci');
  for (const [content, mistake] of [
    ['', /^ci: steps: /],
    ['- type: shell\n\tcommand: a', /^ci: line 2 has a tab as indentation/],
    ['- { type: shell, comand: a }', /steps\[0\]\.comand: unknown key; did you mean "command"/],
    ['- { type: trigger, schedulerNames: [deploy] }', /"trigger" is not one of shell/],
    ['- { type: shell, command: a, locks: [db] }', /steps\[0\]\.locks: only the master/],
    ['- { type: shell, command: [a, { secret: other }] }', /"other" is not among the secrets/],
    ['- { type: upload, files: { secret: token } }', /a secret can stand only in command or env/],
  ]) {
    write({ ci: content });
    const { result, stdio, steps } = await run(inRepo);
    t.regex(stdio, mistake);
    t.deepEqual([result, steps], ['failure', []]);
  }
});
