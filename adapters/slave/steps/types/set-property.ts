import { isUtf8 } from 'node:buffer';
import type { StepOf } from '../../../../events/config/steps.js';
import { passed } from '../../../../events/results.js';
import { Capture, describeCommand, withCommands, type RunCommand } from '../common/commands.js';
import { withWarnings, type Ending } from '../../step-ending.js';
import type { StepType } from '../common/step-run.js';

const MAX_PROPERTY_BYTES = 64 * 1024;

export const setProperty: StepType<StepOf<'setProperty'>> = {
  describe: describeCommand,
  run: (run) => withCommands(run, (runCommand) => readProperty(run.step, runCommand)),
};

async function readProperty(
  { command, property, strip }: StepOf<'setProperty'>,
  runCommand: RunCommand,
): Promise<Ending> {
  const capture = new Capture(MAX_PROPERTY_BYTES);
  const { result, summary } = await runCommand(command, { stdout: capture.take });
  if (!passed(result)) return { result, summary };
  const output = capture.bytes;
  if (output === null) return { result: 'failure', summary: `a property holds at most ${MAX_PROPERTY_BYTES} bytes` };
  const value = strip ? output.toString().trim() : output.toString();
  const told = value === '' ? `set ${property}, which is empty` : `set ${property}`;
  const warnings = isUtf8(output) ? [] : ['the output is not UTF-8, so some of its bytes were replaced'];
  return withWarnings({ result, summary: told, properties: { [property]: value } }, warnings);
}
