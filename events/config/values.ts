// Text that a build fills in. It is data, in Buildbot's notation: %(prop:NAME)s, %(prop:NAME:-DEFAULT)s, %(secret:NAME)s.
import { closest } from 'fastest-levenshtein';
import * as t from 'io-ts';
import type { Properties, PropertyValue } from '../properties.js';
import { byShape, converted, optional, section, Text, where } from './schema.js';

export interface Template {
  readonly interpolate: string;
}
export type Value = string | Template;

export type Blank =
  | { readonly kind: 'prop'; readonly name: string; readonly fallback: readonly Part[] }
  | { readonly kind: 'secret'; readonly name: string };
type Part = string | Blank;

/** `%%`, a whole blank, a blank up to its default, or what may end a default. */
const TOKEN = /%%|%\((prop|secret):([^:)]+)(\)s|:-)|\)s/g;
const MAX_DEPTH = 20;

/** How much of the text is a default. Where the blanks within it leave it open, the first `)s` ends it. */
function lengthOfDefault(text: string): number {
  let depth = 1;
  for (const token of text.matchAll(TOKEN)) {
    if (token[3] === ':-' && ++depth > MAX_DEPTH) break;
    if (token[0] === ')s' && --depth === 0) return token.index;
  }
  return text.indexOf(')s');
}

/** Fixed text and blanks in turn. The text is as it was written. */
function parse(text: string): Part[] {
  const parts: Part[] = [];
  const tokens = new RegExp(TOKEN);
  let done = 0;
  for (let token; (token = tokens.exec(text));) {
    const [, kind, name, end] = token;
    if (name === undefined) continue;
    let fallback: Part[] = [];
    if (end === ':-') {
      const rest = text.slice(tokens.lastIndex);
      const length = lengthOfDefault(rest);
      if (length < 0) break;
      fallback = parse(rest.slice(0, length));
      tokens.lastIndex += length + ')s'.length;
    }
    parts.push(text.slice(done, token.index), kind === 'prop' ? { kind, name, fallback } : { kind: 'secret', name });
    done = tokens.lastIndex;
  }
  return [...parts, text.slice(done)];
}

const isBlank = (part: Part): part is Blank => typeof part !== 'string';

/** The fixed text and the blanks of a value, in order. */
export const partsOf = (value: Value): Part[] =>
  typeof value === 'string'
    ? [value]
    : parse(value.interpolate).map((part) => (isBlank(part) ? part : part.replaceAll('%%', '%')));

const blanksIn = (parts: readonly Part[]): Blank[] =>
  parts.filter(isBlank).flatMap((blank) => [blank, ...(blank.kind === 'prop' ? blanksIn(blank.fallback) : [])]);

/** Those within defaults too. */
export const blanksOf = (value: Value): Blank[] => blanksIn(partsOf(value));

/** A slave of release 0.1.0 takes a blank within a default for plain text. */
export const hasNestedDefault = (value: Value): boolean =>
  blanksOf(value).some((blank) => blank.kind === 'prop' && blank.fallback.some(isBlank));

export const propertyOf = (properties: Properties, name: string): PropertyValue =>
  (Object.hasOwn(properties, name) ? properties[name] : null) ?? null;

export const asText = (value: PropertyValue): string =>
  typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value);

type TextOf = (blank: Blank) => string;

const join = (parts: readonly Part[], textOf: TextOf): string =>
  parts.map((part) => (isBlank(part) ? textOf(part) : part)).join('');

/** A property that is unset or empty gives its default, or else no text. */
export const textOfProperty = (
  properties: Properties,
  { name, fallback }: Blank & { kind: 'prop' },
  textOfSecret: TextOf = () => '',
): string =>
  asText(propertyOf(properties, name)) ||
  join(fallback, (blank) =>
    blank.kind === 'prop' ? textOfProperty(properties, blank, textOfSecret) : textOfSecret(blank),
  );

export const fill = (value: Value, textOf: TextOf): string => join(partsOf(value), textOf);

export const BlankName = where(Text, (name) =>
  /^[^:)]+$/.test(name) ? null : 'a name here cannot be empty, or hold ":" or ")"',
);

const Interpolation = where(section({ interpolate: Text }), ({ interpolate }) => {
  const malformed = parse(interpolate).some((part) => !isBlank(part) && part.replaceAll('%%', ' ').includes('%('));
  return malformed ? 'write %(prop:NAME)s, %(prop:NAME:-DEFAULT)s or %(secret:NAME)s, and %% for a percent sign' : null;
});

const Fallback = where(Text, (text) => (text.includes(')s') ? 'a default cannot hold ")s"' : null));

const OneProperty = converted(section({ property: BlankName, default: optional(Fallback) }), (blank): Template => ({
  interpolate: `%(prop:${blank.property}${blank.default === null ? '' : `:-${blank.default}`})s`,
}));

const OneSecret = converted(section({ secret: BlankName }), ({ secret }): Template => ({
  interpolate: `%(secret:${secret})s`,
}));

/** The form named by one of the value's keys, or by the nearest to a misspelt one. The key `shared` does not tell. */
export function formMeant<Forms extends { property: t.Mixed }>(
  value: object,
  forms: Forms,
  shared: string,
): Forms[keyof Forms] {
  const keys = Object.keys(value).filter((key) => key !== shared);
  const telling = keys.find((key) => Object.hasOwn(forms, key)) ?? keys[0] ?? 'property';
  return forms[closest(telling, Object.keys(forms)) as keyof Forms];
}

/** Text that `literal` takes, or a template in any of its three spellings. */
export const valueOr = (
  literal: t.Type<string>,
): t.Type<Value, string | t.OutputOf<typeof Interpolation | typeof OneProperty | typeof OneSecret>> =>
  byShape('text, { property }, { secret } or { interpolate }', (value) => {
    if (!t.UnknownRecord.is(value)) return typeof value === 'string' ? literal : null;
    return formMeant(value, { property: OneProperty, secret: OneSecret, interpolate: Interpolation }, 'default');
  });

export const Value = valueOr(Text);
