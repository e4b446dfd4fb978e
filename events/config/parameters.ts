// What a force scheduler asks of whoever forces a build.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type { Properties, PropertyValue } from '../properties.js';
import {
  byType,
  Flag,
  Integer,
  Name,
  optional,
  Pattern,
  regexOf,
  section,
  someOf,
  suggest,
  Text,
  where,
  withDefault,
} from './schema.js';
import { asText, propertyOf } from './values.js';

const STRANGERS_NAMED = 10;

const common = { name: Name, label: optional(Name), required: withDefault(Flag, false) };

const Unchecked = byType({
  string: section({ type: t.literal('string'), ...common, default: optional(Text), regex: optional(Pattern) }),
  int: section({ type: t.literal('int'), ...common, default: optional(Integer) }),
  boolean: section({ type: t.literal('boolean'), ...common, default: withDefault(Flag, false) }),
  choice: section({ type: t.literal('choice'), ...common, default: optional(Text), choices: someOf(Text) }),
});
export type Parameter = t.TypeOf<typeof Unchecked>;

export const Parameter = where(Unchecked, (parameter) => {
  const read = parameter.default === null ? null : readValue(parameter, asText(parameter.default));
  return read && E.isLeft(read) ? `its default ${read.left}` : null;
});

function readValue(parameter: Parameter, text: string): E.Either<string, PropertyValue> {
  switch (parameter.type) {
    case 'string':
      return parameter.regex === null || regexOf(parameter.regex.replace(/^(\(\?i\))?([^]*)/, '$1^(?:$2)$$')).test(text)
        ? E.right(text)
        : E.left(`must match ${parameter.regex}`);
    case 'int':
      return /^-?\d{1,15}$/.test(text) ? E.right(Number(text)) : E.left('must be a whole number');
    case 'boolean':
      return /^(true|yes|on|1|false|no|off|0)$/i.test(text)
        ? E.right(/^(true|yes|on|1)$/i.test(text))
        : E.left('must be true or false');
    case 'choice':
      return parameter.choices.includes(text)
        ? E.right(text)
        : E.left(`must be one of ${parameter.choices.join(', ')}`);
  }
}

/** The properties that these answers give, typed and with their defaults, or all that is wrong with them. */
export function readParameters(parameters: readonly Parameter[], given: Properties): E.Either<string, Properties> {
  const names = parameters.map(({ name }) => name);
  const faults = Object.keys(given)
    .filter((name) => !names.includes(name))
    .slice(0, STRANGERS_NAMED)
    .map((name) => `there is no parameter "${name}"${suggest(name, names)}`);
  const values = new Map<string, PropertyValue>();
  for (const parameter of parameters) {
    const text = asText(propertyOf(given, parameter.name));
    const value =
      text !== ''
        ? readValue(parameter, text)
        : parameter.required
          ? E.left('is required')
          : E.right(parameter.default);
    if (E.isLeft(value)) faults.push(`${parameter.name} ${value.left}`);
    else if (value.right !== null) values.set(parameter.name, value.right);
  }
  return faults.length > 0 ? E.left(faults.join('; ')) : E.right(Object.fromEntries(values));
}
