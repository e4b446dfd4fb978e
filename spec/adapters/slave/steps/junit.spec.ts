// Our verdict on a report is that of the tool which wrote it.
import { statSync } from 'node:fs';
import test from 'ava';
import { eventually } from '../../../../adapters/platform/system/waiting.js';
import { shell } from '../../../support/farm.js';
import { needs } from '../../../support/needs.js';
import { bench } from './fixture.js';

const junit = { type: 'junit', files: 'r.xml' };
const PASSING = '<testsuite><testcase name="t"/></testsuite>';

/** Runs a tool, and reads its report, which must fail exactly if the tool did. */
async function judge(t, { run }, command) {
  const tool = await run(shell(command));
  const report = await run(junit);
  t.is(report.result, tool.result, `${command}\n${tool.stdio}\n${report.ending}`);
  const messages = Object.fromEntries(report.tests.failures.map(({ name, message }) => [name, message]));
  return { ...report.tests, messages };
}

needs('ctest')("ctest's tests that did not run are failed or skipped, as ctest says", async (t) => {
  const site = bench(t);
  site.write({
    'CTestTestfile.cmake': `add_test(good true)
      add_test(bad sh -c "seq 2000; printf '1 < 2 is \\\\033[31mwrong\\\\033[0m'; exit 1")
      add_test(unbuilt ./unbuilt)
      add_test(lacking true)
      add_test(off false)
      add_test(skipping sh -c "exit 77")
      set_tests_properties(lacking PROPERTIES REQUIRED_FILES data)
      set_tests_properties(off PROPERTIES DISABLED TRUE)
      set_tests_properties(skipping PROPERTIES SKIP_RETURN_CODE 77)`,
  });
  const ctest = (pattern) => judge(t, site, `ctest --output-junit r.xml -R '${pattern}'`);
  t.like(await ctest('good|off|skipping'), { total: 3, failed: 0, skipped: 2 });
  const { messages } = await ctest('.');
  t.deepEqual(Object.keys(messages), ['bad', 'unbuilt', 'lacking']);
  t.regex(messages.bad, /2000\n1 < 2 is wrong$/);
  t.regex(messages.unbuilt, /^Unable to find executable\n.*\.\/unbuilt/);
});

needs('pytest-3')("pytest's skipped test fails if its teardown does, and colours are dropped", async (t) => {
  const site = bench(t);
  site.write({
    'test_a.py': `import pytest
@pytest.fixture
def broken():
    yield
    raise Exception("\\x1b[91mteardown\\x1b[0m")
def test_skipping(broken): pytest.skip()
@pytest.mark.xfail
def test_expected(): assert False
`,
  });
  const pytest = (words) => judge(t, site, `pytest-3 --junitxml=r.xml -k ${words}`);
  t.like(await pytest('expected'), { failed: 0, skipped: 1 });
  const message = (await pytest('skipping')).messages['test_a.test_skipping'];
  t.regex(message, /^failed on teardown with "Exception: teardown"\n[^]*test_a\.py:5/);
  t.notRegex(message, /#x1B/);
});

test("Node's todo may fail, and a failure that it only counts is one", async (t) => {
  const site = bench(t);
  const node = (code) => {
    site.write({ 'a.mjs': `import { describe, test } from 'node:test'; const fail = () => { throw 1 }; ${code}` });
    return judge(t, site, [process.execPath, '--test-reporter=junit', '--test-reporter-destination=r.xml', 'a.mjs']);
  };
  t.like(await node(`describe('s', () => { test('a', { todo: true }, fail) })`), { failed: 0, skipped: 1 });
  t.like(await node(`test('a', (t) => { t.skip(); fail() })`), { failed: 1 });
  t.like(await node(`test('a', async (t) => { await t.test('b', () => {}); fail() })`), { failed: 1 });
});

test("each tool's marks are read as it means them", async (t) => {
  const { run, write } = bench(t);
  for (const [tool, content, ending] of [
    [
      'GoogleTest',
      '<testcase classname="S" name="DISABLED_t" status="notrun" result="suppressed"/>',
      /0 passed, 1 skipped/,
    ],
    ['GoogleTest', '<testcase name="t" status="run" result="completed"><skipped/><failure/></testcase>', /failed: t$/],
    ['GoogleTest', '<testcase classname="" name=""><failure message="in a global SetUp"/></testcase>', /failed: S$/],
    [
      'Catch2',
      '<testcase name="t"><skipped message="TEST_CASE tagged with !mayfail"/><failure/></testcase>',
      /1 skipped/,
    ],
    ['PHPUnit', '<testcase name="t"><error type="PHPUnit\\Framework\\RiskyTestError"/></testcase>', /1 passed/],
    ['Surefire', '<testcase name="t"><flakyFailure/></testcase>', /1 passed/],
    ['nextest', '<testcase name="t"><failure/><rerunFailure/></testcase>', /failed: t$/],
    ['Ant', '<error message="no such class"/>', /failed: S$/],
  ]) {
    write({ 'r.xml': `<testsuite name="S">${content}</testsuite>` });
    t.regex((await run(junit)).ending, ending, tool);
  }
});

test('a failure in the totals counts, unless it is one that was retried', async (t) => {
  const { run, write } = bench(t);
  write({ 'r.xml': `<testsuites errors="1">${PASSING}</testsuites>` });
  t.is((await run(junit)).ending, 'failure: 1 of 2 failed: r.xml');
  write({ 'r.xml': '<testsuite failures="1"><testcase name="t"><flakyFailure/></testcase></testsuite>' });
  t.is((await run(junit)).result, 'success');
});

test('a failure keeps its message and its body, once and without colours', async (t) => {
  const { run, write } = bench(t);
  for (const [content, message] of [
    ['<failure message="Failed">add_test.go:12: got 3, want 4</failure>', 'Failed\nadd_test.go:12: got 3, want 4'],
    ['<error message="no">java.lang.Error: no\n at A</error>', 'java.lang.Error: no\n at A'],
    ['<failure>&#x1B;[31ma&#x1B;[0m \x1b[1;2mb \ufffd[0mc &amp;amp#27;[mx[1m]</failure>', 'a b c x[1m]'],
    ['<failure message="one"/><failure message="two"/>', 'one\ntwo'],
    ['<failure/><system-out><![CDATA[a &lt; <b>]]></system-out><system-err>c &lt;</system-err>', 'a &lt; <b>\nc <'],
  ]) {
    write({ 'r.xml': `<testsuite><testcase name="t">${content}</testcase></testsuite>` });
    t.like(await run(junit), { tests: { failures: [{ message }] }, stdio: `FAILED t: ${message}\n` });
  }
});

test('stray bytes do not overrule a declaration of UTF-8', async (t) => {
  const { run, write } = bench(t);
  const head =
    '<?xml version="1.0" encoding="UTF-8"?><testsuite><testcase name="café"><failure/></testcase><system-out>';
  write({ 'r.xml': Buffer.concat([head, [0xff, 0xfe], '</system-out></testsuite>'].map((part) => Buffer.from(part))) });
  t.is((await run(junit)).summary, '1 of 1 failed: café');
});

test('reports without any test give warnings', async (t) => {
  const { run, write } = bench(t);
  write({ 'r.xml': '<testsuites><testsuite tests="0"/></testsuites>', 'other.xml': PASSING });
  t.is((await run(junit)).ending, 'warnings: no tests were reported');
  t.like(await run({ ...junit, files: '*.xml' }), { result: 'success', stdio: 'r.xml lists no test\n' });
});

test("an earlier build's report is named, and gives warnings", async (t) => {
  const { run, write, nextBuild, builddir } = bench(t);
  write({ 'r.xml': PASSING });
  await eventually(() => Date.now() > statSync(`${builddir}/build/r.xml`).ctimeMs + 50, 5000);
  await nextBuild();
  const { ending, stdio } = await run(junit);
  t.is(ending, 'warnings: 1 passed, 0 skipped; older than this build: r.xml');
  t.regex(stdio, /^r\.xml is older than this build/);
  await run(shell('tar cf reports.tar r.xml && tar xf reports.tar'));
  t.is((await run(junit)).result, 'success');
});

test('whatever the globs ask for and do not get is named', async (t) => {
  const { run, write } = bench(t);
  write({ 'real/v1/r.xml': PASSING });
  await run(shell('ln -s real out; cd real; ln -s v1 latest; ln -s . self; ln -s gone a.xml; ln -s /dev/zero b.xml'));
  const read = (...files) => run({ ...junit, files });
  t.is((await read('*/*/r.xml')).ending, 'success: 4 passed, 0 skipped');
  t.is(
    (await read('out/v1', 'e2e/*.xml', '!*.tmp')).ending,
    'warnings: 1 passed, 0 skipped; no file matches e2e/*.xml',
  );
  const { result, stdio } = await read('out');
  t.is(result, 'warnings');
  t.deepEqual(stdio.trim().split('\n'), [
    'left out out/a.xml (a broken link)',
    'left out out/b.xml (a link to something that is no file)',
    'left out out/self (a link back to a directory above it)',
  ]);
  t.is((await read('out/a.xml')).ending, 'failure: no file matches out/a.xml; left out out/a.xml (a broken link)');
});
