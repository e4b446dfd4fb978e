import type * as t from 'io-ts';
import { type ReadyStep, type Step, stepTypes } from './steps.js';
import { type ValueUse, valuesHeldBy } from './value-uses.js';
import { blanksOf, type Template, type Value } from './values.js';

/** An entry of a list may become several. */
type Replace = (value: Value, key: string, use: ValueUse, isEntry: boolean) => string | readonly string[];

/** The step with each of its values replaced. `key` is the innermost key that the value stands under. */
export const mapValues = (step: Step, replace: Replace): ReadyStep =>
  mapSection(step, stepTypes[step.type].props, replace) as ReadyStep;

function mapSection(section: object, props: t.Props, replace: Replace): object {
  const entries = Object.entries(section).map(([key, held]: [string, unknown]) => {
    const values = valuesHeldBy(props[key]);
    if (!values) return [key, held];
    const visit = (item: unknown, isEntry = false): unknown => {
      if (Array.isArray(item)) return item.flatMap((entry) => visit(entry, true));
      if (item === null || typeof item === 'boolean' || typeof item === 'number') return item;
      if ('props' in values) return mapSection(item as object, values.props, replace);
      return replace(item as string | Template, key, values.use, isEntry);
    };
    if ('props' in values || !values.inTable) return [key, visit(held)];
    return [key, Object.fromEntries(Object.entries(held as object).map(([name, item]) => [name, visit(item)]))];
  });
  return Object.fromEntries(entries) as object;
}

export function valuesOf(step: Step): Value[] {
  const values: Value[] = [];
  mapValues(step, (value) => (values.push(value), ''));
  return values;
}

/** The secrets that a step names, each with the key that it stands under. */
export function secretsNamedBy(step: Step): { name: string; key: string }[] {
  const named = 'secrets' in step ? step.secrets.map((name) => ({ name, key: 'secrets' })) : [];
  mapValues(step, (value, key) => {
    for (const { kind, name } of blanksOf(value)) if (kind === 'secret') named.push({ name, key });
    return '';
  });
  return named;
}

/** Under any other key, a secret would end up in a fact or a file name. */
export const SECRET_KEYS = ['command', 'env', 'repourl', 'secrets', 'initialStdin', 'text'];
