import test from 'ava';
import { addTestLine } from '../../../../events/test-list.js';
import { shell } from '../../../support/farm.js';
import { bench, checked } from './fixture.js';

const junit = { type: 'junit', files: 'r.xml' };

function listIn({ logs }) {
  const list = new Map();
  for (const line of logs.tests.split('\n')) addTestLine(list, line);
  return Object.fromEntries([...list].map(([name, { outcome, durationMs }]) => [name, `${outcome} ${durationMs}`]));
}

test('every test is listed with its time and its reruns, under the name that the journal has, whatever the limit on logs', async (t) => {
  const site = bench(t, { token: 'hunter2hunter2' }, { logBytes: 1000 });
  const long = 'x'.repeat(600);
  site.write({
    'r.xml': `<testsuites><testsuite>
      <testcase name="plain" time="0.25"/><testcase name="comma" time="1,5"/><testcase name="slow" time="1,000.5"/>
      <testcase name="off"><skipped/></testcase><testcase name="two&#10;lines&#9;hunter2hunter2"/>
      <testcase name="${long}"><failure/></testcase><testcase name="${'y'.repeat(400)}"/>
      <testcase name="maven"><flakyFailure/></testcase>
      <testcase name="gradle"><failure/></testcase><testcase name="gradle"/>
      <testcase name="twins"/><testcase name="twins"><failure/></testcase>
      <testcase name="apart"><failure/></testcase>
    </testsuite><testsuite><testcase name="apart"/></testsuite></testsuites>`,
  });
  const outcome = await site.run(junit);
  t.like(outcome.tests, { failed: 4, flaky: 2 });
  t.regex(outcome.summary, /^4 of 14 failed/);
  t.false(outcome.logs.tests.includes('hunter2'));
  t.like(listIn(outcome), {
    ...{ plain: 'passed 250', comma: 'passed 1500', slow: 'passed 1000500', off: 'skipped null' },
    ...{ maven: 'flaky null', gradle: 'flaky null', twins: 'failed null', apart: 'failed null' },
    [outcome.tests.failures[0].name]: 'failed null',
  });
  t.is(Object.keys(listIn(outcome)).length, 11);
});

test('a test that fails in an attempt at a step, and passes in its retry, is flaky', async (t) => {
  const site = bench(t);
  const report = (second: string) =>
    `<testsuite><testcase name="a"/><testcase name="b">${second}</testcase></testsuite>`;
  site.write({ 'bad.xml': report('<failure/>'), 'good.xml': report('') });
  const attempt = shell('if [ -e bad.xml ]; then cp bad.xml r.xml; rm bad.xml; false; else cp good.xml r.xml; fi', {
    retry: { count: 1 },
  });
  t.is((await site.run(attempt, {}, undefined, [checked(junit)])).result, 'success');
  t.deepEqual(listIn(await site.run(junit)), { a: 'passed null', b: 'flaky null' });
  await site.nextBuild();
  t.deepEqual(listIn(await site.run(junit)), { a: 'passed null', b: 'passed null' });
});
