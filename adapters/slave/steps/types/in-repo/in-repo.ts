import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import type { StepOf } from '../../../../../events/config/steps.js';
import { stepsIn } from '../../common/brought-steps.js';
import type { Ending } from '../../../step-ending.js';
import { statOfFile } from '../../common/log-files.js';
import type { StepRun, StepType } from '../../common/step-run.js';
import { parseStepFile } from './step-file.js';

const MAX_FILE_BYTES = 256 * 1024;

export const inRepo: StepType<StepOf<'inRepo'>> = { describe: ({ file }) => `read ${file}`, run: runInRepo };

async function runInRepo({ step, directory, logs, site }: StepRun<StepOf<'inRepo'>>): Promise<Ending> {
  const path = resolve(directory, step.file);
  site.confinement.require(path);
  const stats = statOfFile(path);
  if (!stats) return { result: 'failure', summary: `the tree has no file ${step.file}` };
  if (stats.size > MAX_FILE_BYTES) {
    return {
      result: 'failure',
      summary: `${step.file} is larger than 256 KiB; move its scripts to files of their own`,
    };
  }
  const { content, oddities } = await parseStepFile(await readFile(path));
  const steps = E.isLeft(content) ? content : stepsIn(content.right, step);
  const faults = E.isLeft(steps) ? steps.left : [];
  for (const line of [...oddities, ...faults]) logs.note(`${step.file}: ${line}`);
  if (E.isLeft(steps)) return { result: 'failure', summary: `${step.file}: ${[...oddities, faults[0]].join('; ')}` };
  return {
    result: 'success',
    summary: [`steps found: ${steps.right.length}`, ...oddities].join('; '),
    steps: steps.right,
  };
}
