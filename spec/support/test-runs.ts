// Builds of a simulated master that run tests, and the real examiner over their lists.
import { informNext } from '../../adapters/services/examiner/evidence.js';
import { historyOf } from './history.js';
import type { SimulatedMaster } from './simulated-master.js';

type Outcomes = Record<string, 'passed' | 'failed' | 'skipped' | 'flaky'>;

export const TESTING_STEPS = [
  { type: 'shell', name: 'compile', command: 'make', haltOnFailure: true },
  { type: 'shell', name: 'run', command: 'make test' },
  { type: 'junit', files: 'report.xml' },
];

export const listOf = (outcomes: Outcomes) =>
  new Map(Object.entries(outcomes).map(([name, outcome]) => [name, { outcome, durationMs: 1 }]));

/** What a junit step reports of these tests. */
export function junitOutcome(outcomes: Outcomes) {
  const named = (wanted: string) => Object.keys(outcomes).filter((name) => outcomes[name] === wanted);
  const [failed, flaky] = [named('failed'), named('flaky').length];
  const failures = failed.slice(0, 100).map((name) => ({ name, message: '' }));
  const counts = { total: Object.keys(outcomes).length, failed: failed.length, skipped: named('skipped').length };
  return {
    result: failed.length > 0 ? 'failure' : 'success',
    tests: { ...counts, failures, ...(flaky > 0 && { flaky }) },
    logs: [{ name: 'tests', bytes: 1 }],
  };
}

export class TestRuns {
  private readonly lists = new Map();

  constructor(readonly master: SimulatedMaster) {}

  /** The builds that are running, oldest first. */
  running() {
    const ended = new Set(this.master.all('build.finished').map(({ build }) => build));
    return this.master.all('build.started').filter(({ build }) => !ended.has(build));
  }

  /** Ends a build of `TESTING_STEPS`. Without outcomes, it fails to compile. */
  end(build, outcomes: Outcomes | null, first = {}) {
    if (!outcomes) return this.endWith(build, [{ name: 'compile', result: 'failure', ...first }]);
    this.lists.set(build.build, listOf(outcomes));
    const junit = { name: 'junit', ...junitOutcome(outcomes) };
    return this.endWith(build, [{ name: 'compile', ...first }, { name: 'run', result: junit.result }, junit]);
  }

  async endWith(build, steps) {
    const blamedSteps = steps.filter(({ result }) => result === 'failure').map(({ name }) => name);
    const reports = steps.flatMap((step, i) => [
      { type: 'step.started', step: i, name: step.name },
      { type: 'step.finished', step: i, ...step },
    ]);
    const result = blamedSteps.length > 0 ? 'failure' : 'success';
    const outcome = await this.master.report(build, ...reports, { type: 'build.finished', result, blamedSteps });
    await this.examine();
    return outcome;
  }

  async examine() {
    const { master } = this;
    const sources = () => ({
      history: historyOf(master.journal),
      read: (reader) => master.loop.read(reader),
      submit: (input) => master.submit(input),
      readList: async ({ id }) => this.lists.get(id) ?? null,
    });
    while (await informNext(sources()));
  }

  /** Sends a change, and ends its build. */
  async commit(revision: string, outcomes: Outcomes | null, fields = {}) {
    const { started } = await this.master.change({ revision, who: `author of ${revision}`, ...fields });
    return this.end(started[0], outcomes);
  }

  async rebuild(number: number, outcomes: Outcomes | null) {
    return this.end((await this.master.rebuild('test', number)).started[0], outcomes);
  }
}
