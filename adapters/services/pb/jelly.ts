// Jelly, the values of Perspective Broker. Only plain data and references to objects are known here.
import { UserError } from '../../platform/system/user-error.js';
import type { Expression } from './banana.js';

/** An object on the other side. */
export class Remote {
  constructor(readonly id: number) {}
}

/** An object on this side. A method gets the arguments as they came, and may give a promise. */
export class Served {
  constructor(readonly methods: Readonly<Record<string, (args: readonly unknown[]) => unknown>>) {}
}

export const word = (text: string): Buffer => Buffer.from(text);

export const textOf = (expression: unknown): string | null =>
  Buffer.isBuffer(expression) ? expression.toString() : null;

export const isList = (expression: Expression | undefined): expression is readonly Expression[] =>
  Array.isArray(expression);

/** Tuples become lists, and bytes stay bytes. */
export function unjelly(expression: Expression): unknown {
  if (!isList(expression)) return expression;
  const [tag, ...parts] = expression;
  const [only] = parts;
  const kind = textOf(tag);
  if (kind === 'None') return null;
  if (kind === 'boolean') return textOf(only) === 'true';
  if (kind === 'unicode' && Buffer.isBuffer(only)) return only.toString();
  if (kind === 'remote' && typeof only === 'number') return new Remote(only);
  if (kind === 'list' || kind === 'tuple') return parts.map(unjelly);
  if (kind === 'dictionary') return Object.fromEntries(parts.map(entryOf));
  throw new UserError('only plain data is taken: text, numbers, lists and dictionaries, none of them twice');
}

function entryOf(pair: Expression): [string, unknown] {
  const [key, value] = isList(pair) ? pair.map(unjelly) : [];
  const name = textOf(key) ?? key;
  if (typeof name !== 'string' || value === undefined) throw new UserError("a dictionary's keys must be text");
  return [name, value];
}

/** The same value with all its bytes read as UTF-8. */
export function asText(value: unknown): unknown {
  if (value instanceof Remote) throw new UserError('an object stands where plain data should');
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(asText);
  return textOf(value) ?? Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, asText(inner)]));
}

export function jelly(value: unknown, idOf: (object: Served) => number): Expression {
  const inner = (part: unknown): Expression => jelly(part, idOf);
  if (typeof value === 'number' || Buffer.isBuffer(value)) return value;
  if (typeof value === 'string') return [word('unicode'), word(value)];
  if (typeof value === 'boolean') return [word('boolean'), word(`${value}`)];
  if (typeof value !== 'object' || value === null) return [word('None')];
  if (value instanceof Served) return [word('remote'), idOf(value)];
  if (Array.isArray(value)) return [word('list'), ...value.map(inner)];
  return [word('dictionary'), ...Object.entries(value).map((entry) => entry.map(inner))];
}
