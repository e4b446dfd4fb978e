import type { StepOf } from '../../../../events/config/steps.js';
import { describeCommand, withCommands } from '../common/commands.js';
import type { StepType } from '../common/step-run.js';

export const shell: StepType<StepOf<'shell'>> = {
  describe: describeCommand,
  run: (run) =>
    withCommands(run, async (runCommand) => {
      const { result, summary } = await runCommand(run.step.command);
      return { result, summary };
    }),
};
