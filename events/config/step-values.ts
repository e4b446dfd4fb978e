import type * as t from 'io-ts';
import { type ReadyStep, type Step, stepTypes } from './steps.js';
import { type ValueUse, valuesHeldBy } from './value-uses.js';
import { blanksOf, type Template, type Value } from './values.js';

type Replace = (value: Value, key: string, use: ValueUse) => string;

/** The step with each of its values replaced. `key` is the step's key that the value stands under. */
export function mapValues(step: Step, replace: Replace): ReadyStep {
  const props: t.Props = stepTypes[step.type].props;
  const entries = Object.entries(step).map(([key, held]: [string, unknown]) => {
    const values = valuesHeldBy(props[key]);
    if (!values) return [key, held];
    const visit = (item: unknown): unknown => {
      if (Array.isArray(item)) return item.map(visit);
      return item === null ? null : replace(item as string | Template, key, values.use);
    };
    if (!values.inTable) return [key, visit(held)];
    return [key, Object.fromEntries(Object.entries(held as object).map(([name, item]) => [name, visit(item)]))];
  });
  return Object.fromEntries(entries) as ReadyStep;
}

/** The secrets that a step names, each with the key that it stands under. */
export function secretsNamedBy(step: Step): { name: string; key: string }[] {
  const named = step.type === 'inRepo' ? step.secrets.map((name) => ({ name, key: 'secrets' })) : [];
  mapValues(step, (value, key) => {
    for (const { kind, name } of blanksOf(value)) if (kind === 'secret') named.push({ name, key });
    return '';
  });
  return named;
}

/** Under any other key, a secret would end up in a fact or a file name. */
export const SECRET_KEYS = ['command', 'env', 'repourl', 'secrets'];
