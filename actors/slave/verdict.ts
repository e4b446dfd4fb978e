import type { Step } from '../../events/config/steps.js';
import { type Result, worst } from '../../events/results.js';

/** How a build stands after the steps so far. */
export interface Verdict {
  readonly result: Result;
  /** The names of the steps that made it worse than a success. */
  readonly blamed: readonly string[];
  /** Only steps with `alwaysRun` run after a halt. */
  readonly halted: boolean;
}

export const ALL_PASSED: Verdict = { result: 'success', blamed: [], halted: false };

function contribution(step: Step, result: Result): Result {
  if (result === 'failure') return step.flunkOnFailure ? 'failure' : step.warnOnFailure ? 'warnings' : 'success';
  if (result === 'warnings') return step.flunkOnWarnings ? 'failure' : step.warnOnWarnings ? 'warnings' : 'success';
  return result === 'skipped' ? 'success' : result;
}

export function weigh(verdict: Verdict, step: Step, name: string, result: Result): Verdict {
  const share = contribution(step, result);
  return {
    result: worst(verdict.result, share),
    blamed: share === 'success' ? verdict.blamed : [...verdict.blamed, name],
    halted: verdict.halted || result === 'exception' || (result === 'failure' && step.haltOnFailure),
  };
}

export function summarize({ result, blamed }: Verdict): string {
  if (result === 'success') return 'build successful';
  return [result === 'failure' ? 'failed' : result, ...blamed].join(' ');
}
