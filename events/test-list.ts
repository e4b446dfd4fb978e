// Every test of a report, as a log of its step. A log is compressed and packed, and so costs the journal nothing.
import { oneOf, shorten } from './decode.js';

export const TEST_LIST_LOG = 'tests';
export const TEST_NAME_CHARACTERS = 500;

/** A test that is `flaky` here has both failed and passed within this one build. */
const TEST_OUTCOMES = ['passed', 'failed', 'skipped', 'flaky'] as const;
export const TestOutcome = oneOf(TEST_OUTCOMES);
export type TestOutcome = (typeof TEST_OUTCOMES)[number];

export interface TestRun {
  readonly outcome: TestOutcome;
  readonly durationMs: number | null;
}

/** One step's tests, by name. */
export type TestList = Map<string, TestRun>;

/** The name by which a test is known, whether it comes from a fact or from a list. */
export const testName = (name: string): string => shorten(name.replace(/[\r\n]/g, ' '), TEST_NAME_CHARACTERS);

/** The name stays whole, because a secret in it is masked only as the log is written. */
export const testLine = (name: string, { outcome, durationMs }: TestRun): string =>
  `${outcome}\t${durationMs ?? ''}\t${name.replace(/[\r\n]/g, ' ')}\n`;

const BY_WEIGHT: readonly TestOutcome[] = ['skipped', 'passed', 'flaky', 'failed'];

/** Tests that share a name count as one, which has failed if any of them has. */
export function addTestLine(list: TestList, line: string): void {
  const [first, second] = [line.indexOf('\t'), line.indexOf('\t', line.indexOf('\t') + 1)];
  const outcome = TEST_OUTCOMES.find((word) => word.length === first && line.startsWith(word));
  if (!outcome || second < 0) return;
  const name = shorten(line.slice(second + 1), TEST_NAME_CHARACTERS);
  const known = list.get(name);
  if (known && BY_WEIGHT.indexOf(known.outcome) >= BY_WEIGHT.indexOf(outcome)) return;
  const durationMs = parseInt(line.slice(first + 1, second), 10);
  list.set(name, { outcome, durationMs: durationMs >= 0 ? durationMs : null });
}
