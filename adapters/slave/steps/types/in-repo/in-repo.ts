import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { CONFINING_KEYS } from '../../../../../events/config/container.js';
import { byType, section, someOf } from '../../../../../events/config/schema.js';
import { SECRET_KEYS, secretsNamedBy } from '../../../../../events/config/step-values.js';
import {
  inContainer,
  localSteps,
  placesWithoutImage,
  type Step,
  type StepOf,
} from '../../../../../events/config/steps.js';
import { explain } from '../../../../../events/decode.js';
import type { Ending } from '../../common/ending.js';
import { statOfFile } from '../../common/log-files.js';
import type { StepRun, StepType } from '../../common/step-run.js';
import { parseStepFile } from './step-file.js';

const StepFile = section({ steps: someOf(byType(localSteps)) });

const MAX_FILE_BYTES = 256 * 1024;

/** The steps that a file lists, or its mistakes. `reader` is the inRepo step, which says what they may do. */
function stepsIn(written: unknown, reader: StepOf<'inRepo'>): E.Either<string[], readonly Step[]> {
  const file = StepFile.decode(t.UnknownRecord.is(written) ? written : { steps: written ?? undefined });
  if (E.isLeft(file)) return E.left(explain(file.left));
  const steps = inContainer(reader.container, file.right.steps);
  const faults = [
    ...file.right.steps.flatMap((step, i) => [...overreach(step, reader)].map((fault) => `steps[${i}].${fault}`)),
    ...placesWithoutImage(steps),
  ];
  return faults.length > 0 ? E.left(faults) : E.right(steps);
}

function* overreach(step: Step, { secrets, container }: StepOf<'inRepo'>): Iterable<string> {
  const own = 'container' in step ? step.container : null;
  if (container && (own === false || CONFINING_KEYS.some((key) => own?.[key]))) {
    yield 'container: the configuration confines these steps, so they can change only image and services';
  }
  if (step.locks.length > 0) yield "locks: only the master's configuration takes locks; give them to the builder";
  for (const { name, key } of secretsNamedBy(step)) {
    if (!SECRET_KEYS.includes(key)) yield `${key}: a secret can stand only in command or env`;
    else if (!secrets.includes(name)) yield `${key}: "${name}" is not among the secrets of the inRepo step`;
  }
}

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
