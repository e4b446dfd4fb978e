import * as t from 'io-ts';
import { Count, list } from './decode.js';

export const CLEAN_RUNS_TO_CLEAR = 100;

const testFields = { step: t.string, test: t.string };
const Test = t.strict(testFields);
export type Test = t.TypeOf<typeof Test>;

/** The test has failed in one build and passed in the other, on the same revision and patch. They may be one build. */
const flakeFields = { ...testFields, failedIn: Count, passedIn: Count };
export const Flake = t.strict(flakeFields);
export type Flake = t.TypeOf<typeof Flake>;

export const FlakyMark = t.strict({ ...flakeFields, cleanRuns: Count });
export type FlakyMark = t.TypeOf<typeof FlakyMark>;

/** Each test that was marked as flaky, and is in none of these lists, has had one more clean run. */
export const examinationFields = {
  builder: t.string,
  number: Count,
  flaked: list(Flake),
  failed: list(Test),
  uncounted: list(Test),
  cleared: list(Test),
};
