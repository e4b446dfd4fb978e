// What the parameters of an old function stand for, which depends on where it was used.
import { isList, nameOf, Untranslatable } from '../old-values.js';
import type { Expression, Old, OldFunction } from '../recording.js';

export const node = (op: string, value: Old = null, ...args: Expression[]): Expression => ({ op, value, args });
export const constant = (value: Old): Expression => node('constant', value);

/** A step, a build or its properties. All three are asked for properties in the same way. */
export const BUILD = node('build');
export const CHANGE = node('change');
export const RESULT = node('result');

/** In the order of Buildbot's numbers. */
export const OLD_RESULTS = ['success', 'warnings', 'failure', 'skipped', 'exception', 'retry', 'cancelled'];

const CHANGE_FIELDS = ['branch', 'project', 'repository', 'category', 'codebase', 'who', 'comments', 'files'];

export const propertyName = (name: string): string => (name === 'workername' ? 'slavename' : name);

export class TooHard extends Error {}

function property(op: 'property' | 'has', name: Expression | undefined, fallback?: Expression): Expression {
  if (name?.op !== 'constant' || typeof name.value !== 'string') {
    throw new TooHard('it computes the name of a property');
  }
  const isNone = fallback === undefined || (fallback.op === 'constant' && fallback.value === null);
  return node(op, propertyName(name.value), ...(isNone ? [] : [fallback]));
}

function resolved(expression: Expression, parameters: readonly Expression[]): Expression {
  const { op, value } = expression;
  if (op === 'parameter') return parameters[Number(value)] ?? constant(null);
  const args = expression.args.map((arg) => resolved(arg, parameters));
  const [first, second, third] = args;
  const word = typeof value === 'string' ? `${op} ${value}` : op;
  if (op === 'in' && second === BUILD) return property('has', first);
  if (first === CHANGE) {
    const field = value === 'author' ? 'who' : value;
    if (word === 'attribute properties') return BUILD;
    if (op === 'attribute' && CHANGE_FIELDS.some((known) => known === field)) return node('field', field);
  }
  if (first === BUILD) {
    if (['attribute build', 'attribute properties', 'method getProperties', 'method getBuild'].includes(word)) {
      return BUILD;
    }
    if (['attribute result', 'attribute results'].includes(word)) return RESULT;
    if (['method getProperty', 'index'].includes(word)) return property('property', second, third);
    if (['method hasProperty', 'method has_key'].includes(word)) return property('has', second);
  }
  if (first === BUILD || first === CHANGE) throw new TooHard(`it uses ${typeof value === 'string' ? value : op}`);
  return { op, value, args };
}

/** Hands the function's body to `translate`, and words what goes wrong. */
export function withMeaning<A>(
  old: OldFunction,
  parameters: readonly Expression[],
  advice: string,
  translate: (body: Expression) => A,
): A {
  try {
    if (typeof old.body === 'string') throw new TooHard(old.body);
    return translate(resolved(old.body, parameters));
  } catch (error) {
    if (!(error instanceof TooHard)) throw error;
    throw new Untranslatable(`${nameOf(old)} cannot be translated, because ${error.message}; ${advice}`);
  }
}

export type Shape = 'text' | 'list' | 'number' | 'unknown';

/** What kind of value an expression gives, as far as looking can tell. */
export function shapeOf({ op, value, args }: Expression): Shape {
  const first = (...candidates: readonly Expression[]): Shape => {
    const shapes = candidates.map(shapeOf);
    return shapes.includes('list') ? 'list' : (shapes.find((shape) => shape !== 'unknown') ?? 'unknown');
  };
  if (op === 'constant') {
    return isList(value)
      ? 'list'
      : typeof value === 'string'
        ? 'text'
        : typeof value === 'number'
          ? 'number'
          : 'unknown';
  }
  if (op === 'list' || (op === 'method' && ['split', 'splitlines', 'groups'].some((name) => name === value))) {
    return 'list';
  }
  if (op === 'call' && (value === 'len' || value === 'int')) return 'number';
  if (op === 'text' || op === 'variable' || op === 'method' || op === 'call') return 'text';
  if (op === 'if') return first(...args.slice(1));
  if (op === 'slice') return first(...args.slice(0, 1));
  return ['+', '-', '*', 'or', 'property'].includes(op) ? first(...args) : 'unknown';
}
