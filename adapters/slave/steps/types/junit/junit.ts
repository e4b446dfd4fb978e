import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { StepOf } from '../../../../../events/config/steps.js';
import { TEST_LIST_LOG, testLine } from '../../../../../events/test-list.js';
import { type Ending, withWarnings } from '../../../step-ending.js';
import { findFiles, cameBeforeBuild, requireWithin, firstOf } from '../../common/found-files.js';
import type { StepRun, StepType } from '../../common/step-run.js';
import { readJunit, type TestCase } from './report.js';

/** The log names them all. A fact holds this many. */
const FAILURES_LISTED = 100;

export const junit: StepType<StepOf<'junit'>> = { describe: ({ files }) => `read ${files.join(' ')}`, run: runJunit };

async function runJunit(run: StepRun<StepOf<'junit'>>): Promise<Ending> {
  const { files, gaps } = await findFiles(run);
  requireWithin(run, 'junitBytes', files);
  let cases: TestCase[] = [];
  for (const { name } of files) {
    const path = resolve(run.directory, name);
    const listed = await readJunit(name, await readFile(path));
    const retried = run.site.retriedTests.get(path);
    if (listed.length === 0) run.logs.note(`${name} lists no test`);
    cases = cases.concat(
      listed.map((test) => (test.outcome === 'passed' && retried?.has(test.name) ? { ...test, isFlaky: true } : test)),
    );
  }
  // They count all the same, since a tool such as Gradle does not run tests again whose inputs are unchanged.
  const stale = files.filter(({ stats }) => cameBeforeBuild(stats, run.site)).map(({ name }) => name);
  return withWarnings(endingOf(cases, run), [
    ...gaps,
    ...(stale.length > 0 ? [`older than this build: ${firstOf(stale)}`] : []),
  ]);
}

function endingOf(cases: readonly TestCase[], { logs }: StepRun): Ending {
  const failures = cases.filter(({ outcome }) => outcome === 'failed');
  const skipped = cases.filter(({ outcome }) => outcome === 'skipped').length;
  for (const { name, message } of failures) logs.note(`FAILED ${name}${message && `: ${message}`}`);
  const listed = failures.slice(0, FAILURES_LISTED).map(({ name, message }) => ({ name, message }));
  const flaky = new Set(cases.flatMap(({ name, isFlaky }) => (isFlaky ? name : [])));
  for (const name of flaky) logs.note(`FLAKY ${name}`);
  const tests = {
    total: cases.length,
    failed: failures.length,
    skipped,
    failures: listed,
    ...(flaky.size > 0 && { flaky: flaky.size }),
  };
  const lines = cases.map(({ name, outcome, durationMs, isFlaky }) =>
    testLine(name, { outcome: isFlaky ? 'flaky' : outcome, durationMs }),
  );
  if (lines.length > 0) logs.attach(TEST_LIST_LOG, Buffer.from(lines.join('')));
  if (cases.length === 0) return { result: 'warnings', summary: 'no tests were reported', tests };
  if (failures.length === 0) {
    return { result: 'success', summary: `${cases.length - skipped} passed, ${skipped} skipped`, tests };
  }
  const names = firstOf(failures.map(({ name }) => name));
  return { result: 'failure', summary: `${failures.length} of ${cases.length} failed: ${names}`, tests };
}
