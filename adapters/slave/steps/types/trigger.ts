import type { StepOf } from '../../../../events/config/steps.js';
import type { StepType } from '../common/step-run.js';

/** The master fires it and says how it has ended, so the build runner never runs it. */
export const trigger: StepType<StepOf<'trigger'>> = {
  describe: ({ schedulerNames }) => `trigger ${schedulerNames.join(', ')}`,
  run: () => Promise.reject(new Error('a trigger is for the master to fire')),
};
