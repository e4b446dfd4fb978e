// Fills a step's blanks. A property may come from a change or a try job, so wherever it lands it stays text.
import { resolve } from 'node:path';
import { mapValues } from '../../../../events/config/step-values.js';
import { runsInContainer, type ReadyStep, type Step } from '../../../../events/config/steps.js';
import { fill, partsOf, textOfProperty, wordsOf, type Blank, type Value } from '../../../../events/config/values.js';
import type { Properties } from '../../../../events/properties.js';
import { imageVariable } from '../../containers/scripts.js';
import { StepEnded } from '../../step-ending.js';
import { systemOf } from './step-system.js';
import { fillGlob, fillPath } from './paths.js';
import { fillScript, scriptOf } from './scripts.js';
import { fillBatchScript, requirePlainAfterShell } from './windows-scripts.js';

export interface Fillings {
  readonly properties: Properties;
  readonly secrets: ReadonlyMap<string, string>;
  readonly builddir: string;
  /** The build has containers, so it must not learn the slave's variables through a property. */
  readonly isConfined?: boolean;
}

/** The step as people read it. It is not for running. */
export function shownStep(step: Step, properties: Properties): ReadyStep {
  const shown = ({ name }: Blank): string => `<${name}>`;
  const textOf = (blank: Blank): string =>
    blank.kind === 'prop' ? textOfProperty(properties, blank, shown) : shown(blank);
  return mapValues(
    step,
    (value, _key, _use, isEntry) => (isEntry && wordsOf(value, properties, textOf)) || fill(value, textOf),
  );
}

export function textOfBlanks(fillings: Fillings): (blank: Blank) => string {
  const secret = ({ name }: Blank): string => secretOf(name, fillings);
  return (blank) => {
    const text = blank.kind === 'prop' ? textOfProperty(fillings.properties, blank, secret) : secret(blank);
    if (text.includes('\0')) throw new StepEnded('failure', `${blank.name} holds a NUL, which no program can be given`);
    return text;
  };
}

export function fillStep(step: Step, fillings: Fillings): ReadyStep {
  const { builddir, properties } = fillings;
  const textOf = textOfBlanks(fillings);
  const isBlind = fillings.isConfined && step.type === 'properties';
  const variableOf = runsInContainer(step)
    ? imageVariable
    : (name: string) => (isBlind ? '' : (process.env[name] ?? ''));
  const variables: Record<string, string> = {};
  const scripts = filledScripts(step, textOf, variables);
  const workdir = fillPath(step.workdir, { key: 'workdir', builddir, base: builddir, textOf });
  const ready = mapValues(step, (value, key, use, isEntry): string | string[] => {
    if (key === 'workdir') return workdir;
    if (typeof value === 'string' && use !== 'variable') return value;
    switch (use) {
      case 'command':
        return scripts.get(value) ?? ((isEntry && wordsOf(value, properties, textOf)) || fill(value, textOf));
      case 'variable':
        return fillVariable(value, textOf, variableOf);
      case 'argument':
        return notAnOption(fill(value, textOf), key);
      case 'path':
        return fillPath(value, { key, builddir, base: resolve(builddir, workdir), textOf });
      case 'glob':
        return fillGlob(value, { key, builddir, base: resolve(builddir, workdir), textOf });
      case 'text':
        return fill(value, textOf);
    }
  });
  if (!('repourl' in ready)) return 'env' in ready ? { ...ready, env: { ...ready.env, ...variables } } : ready;
  if (ready.repourl === '') {
    throw new StepEnded('failure', 'repourl is empty; set its property, or give that a default');
  }
  return ready.type !== 'mtn' && ready.branch === '' ? { ...ready, branch: null } : ready;
}

/** The text of each value that a shell will read. The variables that those refer to are added to `variables`. */
function filledScripts(
  step: Step,
  textOf: (blank: Blank) => string,
  variables: Record<string, string>,
): Map<Value, string> {
  const commands =
    step.type === 'sequence' ? step.commands.map(({ command }) => command) : 'command' in step ? [step.command] : [];
  const isForCmd = systemOf(step).shell === 'cmd';
  const filled = new Map<Value, string>();
  for (const command of commands) {
    const isList = typeof command !== 'string' && !('interpolate' in command);
    if (isForCmd && isList) requirePlainAfterShell(command, textOf);
    const script = scriptOf(command);
    if (!script) continue;
    filled.set(
      script.value,
      isForCmd && !isList ? fillBatchScript(script.value, textOf, variables) : fillScript(script, textOf, variables),
    );
  }
  return filled;
}

function secretOf(name: string, { secrets }: Fillings): string {
  const secret = secrets.get(name);
  if (secret !== undefined) return secret;
  throw new StepEnded(
    'failure',
    `this build was not given the secret "${name}"; a try build gets only those with allowInTry, and a fork's none`,
  );
}

/** `${NAME}` in the fixed text stands for the slave's or the image's own variable, so that a step can extend `PATH`. */
const fillVariable = (value: Value, textOf: (blank: Blank) => string, variableOf: (name: string) => string): string =>
  partsOf(value)
    .map((part) =>
      typeof part === 'string' ? part.replace(/\$\{(\w+)\}/g, (_, name: string) => variableOf(name)) : textOf(part),
    )
    .join('');

function notAnOption(text: string, key: string): string {
  if (text.startsWith('-')) throw new StepEnded('failure', `the ${key} cannot begin with "-"`);
  return text;
}
