import * as t from 'io-ts';
import { scalar } from '../decode.js';
import type { Properties } from '../properties.js';
import { type Result, RESULTS } from '../results.js';
import { byShape, choice, Flag, listOf, Name, Pattern, regexOf, section, someOf } from './schema.js';
import { asText, formMeant, isTrue, propertyOf } from './values.js';

type Plain = string | number | boolean | null;

export type Condition =
  | boolean
  | { readonly property: string }
  | { readonly property: string; readonly equals: Plain }
  | { readonly property: string; readonly in: readonly Plain[] }
  | { readonly property: string; readonly regex: string }
  | { readonly result: Result }
  | { readonly not: Condition }
  | { readonly all: readonly Condition[] }
  | { readonly any: readonly Condition[] };

const Plain = scalar(
  'text, a number, true, false or null',
  (value): value is Plain => value === null || ['string', 'number', 'boolean'].includes(typeof value),
);

export const Condition: t.Type<Condition> = byShape('a condition: true, false, or an object', (value) => {
  if (!t.UnknownRecord.is(value)) return typeof value === 'boolean' ? Flag : null;
  const forms = {
    not: section({ not: Condition }),
    all: section({ all: someOf(Condition) }),
    any: section({ any: someOf(Condition) }),
    result: section({ result: choice(...RESULTS) }),
    equals: section({ property: Name, equals: Plain }),
    in: section({ property: Name, in: listOf(Plain) }),
    regex: section({ property: Name, regex: Pattern }),
    property: section({ property: Name }),
  };
  return formMeant(value, forms, 'property');
});

/** Properties are compared as text, since those from a command line are nothing else. */
export function holds(condition: Condition, build: { properties: Properties; result: Result }): boolean {
  if (typeof condition === 'boolean') return condition;
  if ('not' in condition) return !holds(condition.not, build);
  if ('all' in condition) return condition.all.every((part) => holds(part, build));
  if ('any' in condition) return condition.any.some((part) => holds(part, build));
  if ('result' in condition) return condition.result === build.result;
  const text = asText(propertyOf(build.properties, condition.property));
  if ('equals' in condition) return text === asText(condition.equals);
  if ('in' in condition) return condition.in.map(asText).includes(text);
  if ('regex' in condition) return matchesFromStart(condition.regex, text);
  return isTrue(text);
}

export const matchesFromStart = (pattern: string, text: string): boolean => regexOf(pattern, 'y').test(text);
