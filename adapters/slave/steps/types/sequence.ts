import type { StepOf } from '../../../../events/config/steps.js';
import { worst, type Result } from '../../../../events/results.js';
import { describeCommand, withCommands, type RunCommand } from '../common/commands.js';
import type { Ending } from '../../step-ending.js';
import type { StepRun, StepType } from '../common/step-run.js';

export const sequence: StepType<StepOf<'sequence'>> = {
  describe: ({ commands }) => commands.map(describeCommand).join('; '),
  run: (run) => withCommands(run, (runCommand) => runInTurn(run, runCommand)),
};

async function runInTurn({ step, logs }: StepRun<StepOf<'sequence'>>, runCommand: RunCommand): Promise<Ending> {
  let result: Result = 'success';
  const troubles: string[] = [];
  for (const [i, entry] of step.commands.entries()) {
    const log = entry.log ?? undefined;
    logs.write(Buffer.from(`$ ${describeCommand(entry)}\n`), log);
    const ending = await runCommand(entry.command, { log });
    if (ending.result === 'success' || ending.result === 'skipped') continue;
    troubles.push(`command ${i + 1}: ${ending.summary}`);
    const isExcused = ending.result === 'failure' && !entry.flunkOnFailure;
    result = worst(result, isExcused ? (entry.warnOnFailure ? 'warnings' : 'success') : ending.result);
    if (ending.result === 'failure' ? entry.haltOnFailure : ending.result !== 'warnings') break;
  }
  return { result, summary: troubles.join('; ') || 'all commands passed' };
}
