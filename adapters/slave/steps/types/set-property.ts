import { isUtf8 } from 'node:buffer';
import type { StepOf } from '../../../../events/config/steps.js';
import { passed } from '../../../../events/results.js';
import { type Ending, withWarnings } from '../common/ending.js';
import type { StepType, StepRun } from '../common/step-run.js';
import { describeCommand, runShell } from './shell.js';

const MAX_PROPERTY_BYTES = 64 * 1024;

export const setProperty: StepType<StepOf<'setProperty'>> = { describe: describeCommand, run: runSetProperty };

async function runSetProperty(run: StepRun<StepOf<'setProperty'>>): Promise<Ending> {
  const { property, strip } = run.step;
  let output = Buffer.alloc(0);
  const ending = await runShell(run, (bytes) => {
    run.logs.write(bytes);
    if (output.length <= MAX_PROPERTY_BYTES) output = Buffer.concat([output, bytes]);
  });
  if (!passed(ending.result)) return ending;
  if (output.length > MAX_PROPERTY_BYTES) {
    return { result: 'failure', summary: `a property holds at most ${MAX_PROPERTY_BYTES} bytes` };
  }
  const value = strip ? output.toString().trim() : output.toString();
  const summary = value === '' ? `set ${property}, which is empty` : `set ${property}`;
  const warnings = isUtf8(output) ? [] : ['the output is not UTF-8, so some of its bytes were replaced'];
  return withWarnings({ ...ending, summary, properties: { [property]: value } }, warnings);
}
