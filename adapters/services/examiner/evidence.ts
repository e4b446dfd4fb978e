// Finds in the history what the actors are waiting to hear: how a build's tests went, and how a try's base did.
import type { Question } from '../../../actors/master/comparison.js';
import { type Evidence, mayBeBaseOf } from '../../../actors/master/rules/comparing.js';
import { type Examination, examine, type TestedBuild } from '../../../actors/master/rules/flakiness.js';
import type { Base } from '../../../actors/master/rules/try-verdict.js';
import { type BuildName, buildKey } from '../../../events/build-name.js';
import { isTryBuild } from '../../../events/contenders.js';
import { diagnose, type Diagnosis, type EndedStep } from '../../../events/failures.js';
import { passed } from '../../../events/results.js';
import type { TestList } from '../../../events/test-list.js';
import { type BuildRow, builds, revisionsOf, type StepRow } from '../../../projections/builds.js';
import { revisionLabel } from '../../../projections/filters.js';
import { failedTestsOf } from '../../client/test-history.js';
import type { MasterApi } from '../master-api/master-api.js';

export interface Sources extends Pick<MasterApi, 'history' | 'read' | 'submit'> {
  /** Null if the step's list cannot be had. */
  readonly readList: (build: BuildRow, step: StepRow) => Promise<TestList | null>;
}

/** Of one builder and revision. */
const SEARCHED_BUILDS = 100;
const TWINS_COMPARED = 3;

/** Gives the actors one thing that they wait for, and says whether there was any. Flaky marks come before the verdicts that use them. */
export async function informNext(sources: Sources): Promise<boolean> {
  const { unexamined, question } = await sources.read(({ flakyTests, comparisons }) => ({
    unexamined: flakyTests.unexamined,
    question: comparisons.all().find((comparison) => comparison.matches('seekingBase'))?.context.question,
  }));
  const [first] = unexamined;
  const input = first
    ? await examinationOf(sources, first, unexamined)
    : question && (await evidenceFor(sources, question));
  if (input) await sources.submit(input);
  return input !== undefined;
}

function rowOf({ history }: Sources, name: BuildName): BuildRow {
  const row = history.get(builds, buildKey(name));
  if (!row) throw new Error(`the history lacks ${buildKey(name)}`);
  return row;
}

/** Newest first. */
const finishedBuildsOf = ({ history }: Sources, builder: string, revision: string): BuildRow[] =>
  history
    .search(builds, [[revisionLabel(revision)], [`builder ${builder}`]], { before: null, limit: SEARCHED_BUILDS })
    .rows.filter(({ result }) => result !== null && result !== 'cancelled');

const patchOf = ({ source: { patch } }: BuildRow): string | null =>
  patch?.blob.bytes ? `${patch.level} ${patch.blob.hash}` : null;

/** A try's sender chooses its properties, and they must not make a test look flaky to everyone. */
function treeOf(build: BuildRow): string {
  const { owner, ...chosen } = isTryBuild(build) ? build.requested : { owner: null };
  return JSON.stringify([revisionsOf(build), patchOf(build), chosen]);
}

async function examinationOf(
  sources: Sources,
  name: BuildName,
  unexamined: readonly BuildName[],
): Promise<Examination> {
  const build = rowOf(sources, name);
  const [revision] = revisionsOf(build);
  const twins = (revision === undefined ? [] : finishedBuildsOf(sources, build.builder, revision))
    .filter(
      (other) => treeOf(other) === treeOf(build) && !other.source.untrusted && other.steps.some(({ tests }) => tests),
    )
    .filter((other) => !unexamined.some((waiting) => buildKey(waiting) === buildKey(other)))
    .slice(0, TWINS_COMPARED);
  const marks = await sources.read(({ flakyTests }) => flakyTests.marksOf(build.builder));
  const hasFailures = ({ steps }: BuildRow): boolean => steps.some(({ tests }) => tests?.failed);
  // Most builds can show nothing new, and their lists are not read.
  const mayDiffer = twins.length > 0 && [build, ...twins].some(hasFailures);
  const mayMatter = mayDiffer || marks.length > 0 || build.steps.some(({ tests }) => tests?.flaky);
  const tested = mayMatter ? await withLists(sources, build) : { ...name, lists: new Map() };
  const others = mayDiffer ? await Promise.all(twins.map((twin) => withLists(sources, twin))) : [];
  return examine(tested, others, { marks, isPatched: patchOf(build) !== null });
}

async function withLists({ readList }: Sources, build: BuildRow): Promise<TestedBuild> {
  const lists = new Map<string, TestList>();
  for (const step of build.steps) {
    if (step.tests) lists.set(step.name, (await readList(build, step)) ?? failedTestsOf(step));
  }
  return { builder: build.builder, number: build.number, lists };
}

async function evidenceFor(sources: Sources, question: Question): Promise<Evidence> {
  const { builder, number, revision } = question;
  const build = rowOf(sources, question);
  const hasCheckedOut = ({ steps }: BuildRow): boolean => steps.some((step) => step.revision === revision);
  const base = (revision === null ? [] : finishedBuildsOf(sources, builder, revision)).find(
    (other) =>
      other.result !== null &&
      (passed(other.result) || other.result === 'failure') &&
      mayBeBaseOf(question, other, other.requested) &&
      (hasCheckedOut(other) || (!hasCheckedOut(build) && other.source.revision === revision)),
  );
  const tried = await diagnosisOf(sources, build);
  return { type: 'comparison.inform', builder, number, tried, base: base ? await asBase(sources, base) : null };
}

async function asBase(sources: Sources, build: BuildRow): Promise<Base> {
  const skipped = build.steps.filter(({ result }) => result === 'skipped').map(({ name }) => name);
  return { ...(await diagnosisOf(sources, build)), number: build.number, withheld: build.purpose ? skipped : [] };
}

/** With every failed test, also those beyond the first that the journal names. */
async function diagnosisOf({ readList }: Sources, build: BuildRow): Promise<Diagnosis> {
  const steps: EndedStep[] = [];
  for (const step of build.steps) {
    const { tests } = step;
    const list = tests && tests.failed > tests.failures.length ? await readList(build, step) : null;
    const failures = [...(list ?? [])].flatMap(([name, { outcome }]) => (outcome === 'failed' ? { name } : []));
    steps.push(tests && list ? { ...step, tests: { ...tests, failed: failures.length, failures } } : step);
  }
  return diagnose({ ...build, steps, ...(build.result !== 'failure' && { blamedSteps: [] }) });
}
