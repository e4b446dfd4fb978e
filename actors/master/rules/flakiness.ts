// Which tests a build has shown to be flaky. The lists of tests are logs, so they are handed in from outside.
import type { BuildName } from '../../../events/build-name.js';
import type { Of } from '../../../events/decode.js';
import type { NewFact } from '../../../events/facts.js';
import { isAmong } from '../../../events/failures.js';
import { CLEAN_RUNS_TO_CLEAR, type Flake, type FlakyMark, type Test } from '../../../events/flakiness.js';
import type { TestList, TestOutcome } from '../../../events/test-list.js';
import { MOST_MARKS } from '../flaky-tests.js';

export type Examination = Of<NewFact, 'tests.examined'>;

export interface TestedBuild extends BuildName {
  /** By step. */
  readonly lists: ReadonlyMap<string, TestList>;
}

const outcomeIn = ({ lists }: TestedBuild, { step, test }: Test): TestOutcome =>
  lists.get(step)?.get(test)?.outcome ?? 'skipped';

/** Only the last run before this one counts, or one old failure would make a flake of every later pass. */
function* flakesIn(build: TestedBuild, twins: readonly TestedBuild[]): Iterable<Flake> {
  const { number } = build;
  for (const [step, list] of build.lists) {
    for (const [test, { outcome }] of list) {
      if (outcome === 'flaky') yield { step, test, failedIn: number, passedIn: number };
      if (outcome !== 'passed' && outcome !== 'failed') continue;
      const twin = twins.find((other) => outcomeIn(other, { step, test }) !== 'skipped');
      const before = twin && outcomeIn(twin, { step, test });
      if (twin && before === 'failed' && outcome === 'passed') {
        yield { step, test, failedIn: twin.number, passedIn: number };
      }
      if (twin && before !== 'failed' && outcome === 'failed') {
        yield { step, test, failedIn: number, passedIn: twin.number };
      }
    }
  }
}

/** `twins` are the builder's earlier builds of the same revision and patch, newest first. */
export function examine(
  build: TestedBuild,
  twins: readonly TestedBuild[],
  { marks, isPatched }: { readonly marks: readonly FlakyMark[]; readonly isPatched: boolean },
): Examination {
  const flaked = [...flakesIn(build, twins)].slice(0, MOST_MARKS);
  const hasFlaked = isAmong(flaked);
  const [failed, uncounted, cleared]: [Test[], Test[], Test[]] = [[], [], []];
  for (const { step, test, cleanRuns } of marks.filter((mark) => !hasFlaked(mark))) {
    const outcome = outcomeIn(build, { step, test });
    // A patch may have broken the test for good.
    if (outcome === 'skipped' || (outcome !== 'passed' && isPatched)) uncounted.push({ step, test });
    else if (outcome !== 'passed') failed.push({ step, test });
    else if (cleanRuns + 1 >= CLEAN_RUNS_TO_CLEAR) cleared.push({ step, test });
  }
  return { type: 'tests.examined', builder: build.builder, number: build.number, flaked, failed, uncounted, cleared };
}
