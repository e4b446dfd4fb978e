// Fills a step's blanks. A property may come from a change or a try job, so wherever it lands it stays text.
import { resolve } from 'node:path';
import { mapValues } from '../../../../events/config/step-values.js';
import { usesContainer, type ReadyStep, type Step } from '../../../../events/config/steps.js';
import { type Blank, fill, partsOf, textOfProperty, type Value } from '../../../../events/config/values.js';
import type { Properties } from '../../../../events/properties.js';
import { imageVariable } from '../../containers/scripts.js';
import { StepEnded } from '../common/ending.js';
import { systemOf } from '../common/step-system.js';
import { fillGlob, fillPath } from './paths.js';
import { fillScript, scriptOf } from './scripts.js';
import { fillBatchScript, requirePlainAfterShell } from './windows-scripts.js';

interface Fillings {
  readonly properties: Properties;
  readonly secrets: ReadonlyMap<string, string>;
  readonly builddir: string;
}

/** The step as people read it. It is not for running. */
export function shownStep(step: Step, properties: Properties): ReadyStep {
  const shown = ({ name }: Blank): string => `<${name}>`;
  return mapValues(step, (value) =>
    fill(value, (blank) => (blank.kind === 'prop' ? textOfProperty(properties, blank, shown) : shown(blank))),
  );
}

export function fillStep(step: Step, fillings: Fillings): ReadyStep {
  const { builddir } = fillings;
  const secret = ({ name }: Blank): string => secretOf(name, fillings);
  const textOf = (blank: Blank): string => {
    const text = blank.kind === 'prop' ? textOfProperty(fillings.properties, blank, secret) : secret(blank);
    if (text.includes('\0')) throw new StepEnded('failure', `${blank.name} holds a NUL, which no program can be given`);
    return text;
  };
  const script = scriptOf(step);
  const isForCmd = systemOf(step).shell === 'cmd';
  const words = 'command' in step && Array.isArray(step.command) ? (step.command as readonly Value[]) : null;
  if (isForCmd && words) requirePlainAfterShell(words, textOf);
  const filledScript =
    script && (isForCmd && !words ? fillBatchScript(script.value, textOf) : fillScript(script, textOf));
  const workdir = fillPath(step.workdir, { key: 'workdir', builddir, base: builddir, textOf });
  const ready = mapValues(step, (value, key, use): string => {
    if (key === 'workdir') return workdir;
    if (typeof value === 'string' && use !== 'variable') return value;
    switch (use) {
      case 'command':
        return filledScript && value === script.value ? filledScript.text : fill(value, textOf);
      case 'variable':
        return fillVariable(value, textOf, usesContainer(step) ? imageVariable : (name) => process.env[name] ?? '');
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
  if ('command' in ready) return { ...ready, env: { ...ready.env, ...filledScript?.env } };
  if (!('repourl' in ready)) return ready;
  if (ready.repourl === '') {
    throw new StepEnded('failure', 'repourl is empty; set its property, or give that a default');
  }
  return ready.type !== 'mtn' && ready.branch === '' ? { ...ready, branch: null } : ready;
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
