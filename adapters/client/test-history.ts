// A builder's tests, from the lists that its builds have left among their logs.
import { StringDecoder } from 'node:string_decoder';
import { isTryBuild } from '../../events/contenders.js';
import { list } from '../../events/decode.js';
import { failureKey } from '../../events/failures.js';
import { FlakyMark } from '../../events/flakiness.js';
import { addTestLine, TEST_LIST_LOG, type TestList, testName, type TestOutcome } from '../../events/test-list.js';
import { type BuildRow, builds, type StepRow } from '../../projections/builds.js';
import { readBuildLog } from './build-log.js';
import type { Reader } from './reader.js';
import type { TestRuns } from './web-api.js';

export const USUAL_BUILDS = 20;
/** How far back it looks for builds that have tests. */
const SEARCHED_BUILDS = 200;

export interface TestRow {
  readonly name: string;
  readonly step: string;
  readonly flaky: boolean;
  /** Newest first. A build that did not list the test has none. */
  readonly outcomes: TestOutcome[];
  /** The median of those runs, if its reports give times. */
  readonly durationMs: number | null;
  /** The newest of those builds in which it has failed. */
  readonly lastFailedIn: number | null;
  /** For a flaky test: the builds that have shown it, and how often it has passed since. */
  readonly flake: Pick<FlakyMark, 'failedIn' | 'passedIn' | 'cleanRuns'> | null;
}

export interface TestSelection {
  readonly builder: string;
  readonly branch?: string;
  /** How many builds to read. */
  readonly builds?: number;
}

/** As much as the journal has: the first of the tests that have failed. */
export const failedTestsOf = ({ tests }: StepRow): TestList =>
  new Map(tests?.failures.map(({ name }) => [testName(name), { outcome: 'failed', durationMs: null }]));

/** Null if the step has left no list, as on a slave of the first release, or if retention has removed it. */
export async function readTestList(farm: Reader, build: BuildRow, step: StepRow): Promise<TestList | null> {
  if (build.removed.logs || !step.tests || !step.logs.some(({ name }) => name === TEST_LIST_LOG)) return null;
  const tests: TestList = new Map();
  const decoder = new StringDecoder();
  let rest = '';
  const { builder, number } = build;
  for await (const piece of readBuildLog(farm, { builder, number, step: step.name, log: TEST_LIST_LOG })) {
    if (piece.kind !== 'output') continue;
    const lines = (rest + decoder.write(piece.bytes)).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) addTestLine(tests, line);
  }
  return tests;
}

/** Newest first. Tries count only where a builder has no other builds, since their patches may break any test. */
async function testedBuilds(
  farm: Reader,
  { builder, branch, builds: count = USUAL_BUILDS }: TestSelection,
): Promise<BuildRow[]> {
  const { rows } = await farm.list(builds, builder, SEARCHED_BUILDS + count);
  const tested = rows.filter(
    (build) => !build.purpose && (branch ?? build.branch) === build.branch && build.steps.some(({ tests }) => tests),
  );
  const ordinary = tested.filter((build) => !isTryBuild(build) && (branch !== undefined || !build.source.untrusted));
  return (ordinary.length > 0 ? ordinary : tested).slice(0, count);
}

interface Runs {
  readonly outcomes: TestOutcome[];
  readonly durations: number[];
  lastFailedIn: number | null;
}

const urgencyOf = ({ outcomes, flaky, lastFailedIn }: TestRow): number =>
  outcomes[0] === 'failed' ? 3 : flaky ? 2 : lastFailedIn === null ? 0 : 1;

/** Those that are failing come first, then the flaky ones, and then those that have failed lately. */
export async function readTestHistory(farm: Reader, selection: TestSelection): Promise<TestRow[]> {
  const marks = await farm.ask({ type: 'flaky.read', builder: selection.builder }, list(FlakyMark));
  const steps = new Map<string, Map<string, Runs>>();
  const runsOf = (step: string, test: string): Runs => {
    const tests = steps.get(step) ?? new Map<string, Runs>();
    const runs = tests.get(test) ?? { outcomes: [], durations: [], lastFailedIn: null };
    steps.set(step, tests.set(test, runs));
    return runs;
  };
  for (const build of await testedBuilds(farm, selection)) {
    for (const step of build.steps) {
      for (const [test, { outcome, durationMs }] of (await readTestList(farm, build, step)) ?? failedTestsOf(step)) {
        const runs = runsOf(step.name, test);
        runs.outcomes.push(outcome);
        if (durationMs !== null && outcome !== 'skipped') runs.durations.push(durationMs);
        if (outcome === 'failed' || outcome === 'flaky') runs.lastFailedIn ??= build.number;
      }
    }
  }
  const flakes = new Map(
    marks.map(({ step, test, ...flake }) => (runsOf(step, test), [failureKey({ step, test }), flake])),
  );
  const rows = [...steps].flatMap(([step, tests]) =>
    [...tests].map(([name, { outcomes, durations, lastFailedIn }]) => {
      const flake = flakes.get(failureKey({ step, test: name })) ?? null;
      const durationMs = durations.sort((a, b) => a - b)[durations.length >> 1] ?? null;
      return { name, step, flaky: flake !== null, outcomes, durationMs, lastFailedIn, flake };
    }),
  );
  return rows.sort((a, b) => urgencyOf(b) - urgencyOf(a));
}

/** One test in each build that lists it, newest first. Without `step`, it may be any step's. */
export async function readTestRuns(
  farm: Reader,
  selection: TestSelection,
  test: string,
  step?: string,
): Promise<TestRuns> {
  const marks = await farm.ask({ type: 'flaky.read', builder: selection.builder }, list(FlakyMark));
  const rows: TestRuns['rows'][number][] = [];
  for (const build of await testedBuilds(farm, selection)) {
    const { number, branch, revision, subject = '', startedAt } = build;
    for (const reporter of build.steps.filter(({ name }) => (step ?? name) === name)) {
      const run = ((await readTestList(farm, build, reporter)) ?? failedTestsOf(reporter)).get(test);
      const message = reporter.tests?.failures.find(({ name }) => testName(name) === test)?.message ?? '';
      if (run) rows.push({ number, branch, revision, subject, startedAt, ...run, message });
    }
  }
  return { flake: marks.find((mark) => mark.test === test && (step ?? mark.step) === mark.step) ?? null, rows };
}
