import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { byType, section, someOf } from '../../events/config/schema.js';
import { SECRET_KEYS, secretsNamedBy } from '../../events/config/step-values.js';
import { localSteps, type Step, type StepOf } from '../../events/config/steps.js';
import { explain } from '../../events/decode.js';
import { messageOf } from '../system/user-error.js';
import { decodeText } from '../text/decode.js';
import type { Ending } from './ending.js';
import { statOfFile } from './log-files.js';
import type { StepRun } from './step-run.js';

const StepFile = section({ steps: someOf(byType(localSteps)) });

const MAX_FILE_BYTES = 256 * 1024;

const TEXT_KEYS: readonly unknown[] = ['name', 'command', 'env', 'workdir', 'files', 'logfiles', 'equals', 'in'];

/** Where a step takes text, `true` or `3.10` is that text, as it was typed. */
async function parseYaml(text: string): Promise<unknown> {
  const { isPair, isScalar, parseDocument, visit } = await import('yaml');
  const document = parseDocument(text, { merge: true, logLevel: 'error' });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    Scalar(_, scalar, ancestors) {
      const isText = ancestors.some((node) => isPair(node) && isScalar(node.key) && TEXT_KEYS.includes(node.key.value));
      if (isText && ['number', 'boolean'].includes(typeof scalar.value)) scalar.value = scalar.source;
    },
  });
  return document.toJS();
}

/** The steps in a YAML or JSON file, or its mistakes. `secrets` are those that they may name. */
async function readStepFile(bytes: Buffer, secrets: readonly string[]): Promise<E.Either<string[], readonly Step[]>> {
  let written: unknown;
  try {
    written = await parseYaml(decodeText(bytes).replace(/\r\n?/g, '\n'));
  } catch (error) {
    return E.left([messageOf(error).split(':\n')[0] ?? '']);
  }
  const file = StepFile.decode(t.UnknownRecord.is(written) ? written : { steps: written ?? undefined });
  if (E.isLeft(file)) return E.left(explain(file.left));
  const faults = file.right.steps.flatMap((step, i) =>
    [...overreach(step, secrets)].map((fault) => `steps[${i}].${fault}`),
  );
  return faults.length > 0 ? E.left(faults) : E.right(file.right.steps);
}

function* overreach(step: Step, secrets: readonly string[]): Iterable<string> {
  if (step.locks.length > 0) yield "locks: only the master's configuration takes locks; give them to the builder";
  for (const { name, key } of secretsNamedBy(step)) {
    if (!SECRET_KEYS.includes(key)) yield `${key}: a secret can stand only in command or env`;
    else if (!secrets.includes(name)) yield `${key}: "${name}" is not among the secrets of the inRepo step`;
  }
}

export async function runInRepo({ step, directory, logs }: StepRun<StepOf<'inRepo'>>): Promise<Ending> {
  const path = resolve(directory, step.file);
  const stats = statOfFile(path);
  if (!stats) return { result: 'failure', summary: `the tree has no file ${step.file}` };
  if (stats.size > MAX_FILE_BYTES) {
    return {
      result: 'failure',
      summary: `${step.file} is larger than 256 KiB; move its scripts to files of their own`,
    };
  }
  const steps = await readStepFile(await readFile(path), step.secrets);
  if (E.isRight(steps)) return { result: 'success', summary: `steps found: ${steps.right.length}`, steps: steps.right };
  for (const fault of steps.left) logs.note(`${step.file}: ${fault}`);
  return { result: 'failure', summary: `${step.file}: ${steps.left[0]}` };
}
