import type { StepOutcome } from '../../actors/slave/build-ports.js';
import type { Result } from '../../events/results.js';

export type Ending = Pick<StepOutcome, 'result' | 'summary'> & Partial<Omit<StepOutcome, 'logs'>>;

/** Ends a step early, with a result. */
export class StepEnded extends Error {
  constructor(
    readonly result: Result,
    summary: string,
  ) {
    super(summary);
  }
}

/** Adds what the step has left undone to its summary. Such a step is no plain success. */
export const withWarnings = (ending: Ending, warnings: readonly string[]): Ending => ({
  ...ending,
  result: ending.result === 'success' && warnings.length > 0 ? 'warnings' : ending.result,
  summary: [ending.summary, ...warnings].join('; '),
});
