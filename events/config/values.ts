// Text that a build fills in. It is data, in Buildbot's notation, such as %(prop:NAME:-DEFAULT)s or %(secret:NAME)s.
import { closest } from 'fastest-levenshtein';
import * as t from 'io-ts';
import type { Properties, PropertyValue } from '../properties.js';
import { byShape, converted, optional, section, Text, where } from './schema.js';

export interface Template {
  readonly interpolate: string;
}
export type Value = string | Template;

export interface PropertyBlank {
  readonly kind: 'prop';
  readonly name: string;
  /** What the property must be, or else `fallback` stands here. */
  readonly test: 'filled' | 'true' | 'set';
  /** What stands here if it is. Null is the property itself. */
  readonly then: readonly Part[] | null;
  readonly fallback: readonly Part[];
  /** In a command, it may be several words. */
  readonly splits: boolean;
  /** Older slaves know only `%(prop:NAME)s` and `%(prop:NAME:-DEFAULT)s`. */
  readonly isBasic: boolean;
}
export type Blank = PropertyBlank | { readonly kind: 'secret'; readonly name: string };
type Part = string | Blank;

/** `%%`, a whole blank, a blank up to its default, or what may end a default. */
const TOKEN = /%%|%\((prop|secret|words|worker|src:[^:)]*):([^:)]+)(\)s|:[-~+]|:#?\?[^])|\)s/g;
const MAX_DEPTH = 20;

/** The name under which a build has something of one codebase, such as its `revision`. */
export const ofCodebase = (name: string, codebase: string): string => (codebase ? `${name}.${codebase}` : name);

/** A slave fills these from its own `info`. */
export const SLAVE_INFO = 'worker:';

/** How much of the text is a default. Where the blanks within it leave it open, the first `)s` ends it. */
function lengthOfDefault(text: string): number {
  let depth = 1;
  for (const token of text.matchAll(TOKEN)) {
    if (token[3]?.startsWith(':') && ++depth > MAX_DEPTH) break;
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
    const [, kind = '', name, end = ''] = token;
    if (name === undefined) continue;
    let fallback: Part[] = [];
    if (end !== ')s') {
      const rest = text.slice(tokens.lastIndex);
      const length = lengthOfDefault(rest);
      if (length < 0) break;
      fallback = parse(rest.slice(0, length));
      tokens.lastIndex += length + ')s'.length;
    }
    parts.push(text.slice(done, token.index), blankOf(kind, name, end, fallback));
    done = tokens.lastIndex;
  }
  return [...parts, text.slice(done)];
}

function blankOf(kind: string, written: string, operator: string, rest: readonly Part[]): Blank {
  if (kind === 'secret') return { kind, name: written };
  const name =
    kind === 'worker' ? SLAVE_INFO + written : ofCodebase(written, kind.startsWith('src:') ? kind.slice(4) : '');
  const isPlain = operator === ')s' || operator === ':-';
  const blank = { kind: 'prop', name, splits: kind === 'words', isBasic: kind === 'prop' && isPlain } as const;
  if (isPlain || operator === ':~') return { ...blank, test: isPlain ? 'filled' : 'true', then: null, fallback: rest };
  if (operator === ':+') return { ...blank, test: 'set', then: rest, fallback: [] };
  const divider = operator.slice(-1);
  const at = rest.findIndex((part) => !isBlank(part) && part.includes(divider));
  const [before = '', ...after] = (at < 0 ? '' : (rest[at] as string)).split(divider);
  const [then, fallback] =
    at < 0
      ? [rest, []]
      : [
          [...rest.slice(0, at), before],
          [after.join(divider), ...rest.slice(at + 1)],
        ];
  return { ...blank, test: operator.startsWith(':#') ? 'true' : 'set', then, fallback };
}

const isBlank = (part: Part): part is Blank => typeof part !== 'string';

/** The fixed text and the blanks of a value, in order. */
export const partsOf = (value: Value): Part[] =>
  typeof value === 'string'
    ? [value]
    : parse(value.interpolate).map((part) => (isBlank(part) ? part : part.replaceAll('%%', '%')));

const blanksIn = (parts: readonly Part[]): Blank[] =>
  parts
    .filter(isBlank)
    .flatMap((blank) => [
      blank,
      ...(blank.kind === 'prop' ? blanksIn([...(blank.then ?? []), ...blank.fallback]) : []),
    ]);

/** Those within defaults too. */
export const blanksOf = (value: Value): Blank[] => blanksIn(partsOf(value));

/** A slave of release 0.1.0 takes a blank within a default for plain text. */
export const hasNestedDefault = (value: Value): boolean =>
  blanksOf(value).some((blank) => blank.kind === 'prop' && blank.fallback.some(isBlank));

export const usesFullNotation = (value: Value): boolean =>
  blanksOf(value).some((blank) => blank.kind === 'prop' && !blank.isBasic);

export const propertyOf = (properties: Properties, name: string): PropertyValue =>
  (Object.hasOwn(properties, name) ? properties[name] : null) ?? null;

export const asText = (value: PropertyValue): string =>
  typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value);

type TextOf = (blank: Blank) => string;

const join = (parts: readonly Part[], textOf: TextOf): string =>
  parts.map((part) => (isBlank(part) ? textOf(part) : part)).join('');

/** Properties are judged as text, since those from a command line are nothing else. */
export const isTrue = (value: PropertyValue): boolean => !['', 'false', '0'].includes(asText(value));

function passesTest(properties: Properties, { name, test }: PropertyBlank): boolean {
  const value = propertyOf(properties, name);
  if (test === 'set') return Object.hasOwn(properties, name);
  return test === 'filled' ? asText(value) !== '' : isTrue(value) && !['[]', '{}'].includes(asText(value));
}

export function textOfProperty(properties: Properties, blank: PropertyBlank, textOfSecret: TextOf = () => ''): string {
  const parts = passesTest(properties, blank) ? blank.then : blank.fallback;
  const value = propertyOf(properties, blank.name);
  if (parts === null) return blank.splits && Array.isArray(value) ? entriesOf(value).join(' ') : asText(value);
  return join(parts, (inner) =>
    inner.kind === 'prop' ? textOfProperty(properties, inner, textOfSecret) : textOfSecret(inner),
  );
}

const entriesOf = (value: PropertyValue): string[] =>
  Array.isArray(value) ? value.flatMap(entriesOf) : [asText(value)];

/** The words of a value that is one `words` blank and no more, or else null. A list gives its entries as they are. */
export function wordsOf(value: Value, properties: Properties, textOf: TextOf): string[] | null {
  const [blank, ...more] = partsOf(value).filter((part) => part !== '');
  if (!blank || !isBlank(blank) || blank.kind !== 'prop' || !blank.splits || more.length > 0) return null;
  const held = blank.then === null && passesTest(properties, blank) ? propertyOf(properties, blank.name) : null;
  const text = textOf(blank);
  return Array.isArray(held) ? entriesOf(held) : text.split(/\s+/).filter(Boolean);
}

export const fill = (value: Value, textOf: TextOf): string => join(partsOf(value), textOf);

export const BlankName = where(Text, (name) =>
  /^[^:)]+$/.test(name) ? null : 'a name here cannot be empty, or hold ":" or ")"',
);

const Interpolation = where(section({ interpolate: Text }), ({ interpolate }) => {
  const malformed = parse(interpolate).some((part) => !isBlank(part) && part.replaceAll('%%', ' ').includes('%('));
  return malformed ? 'write %(prop:NAME)s, %(prop:NAME:-DEFAULT)s or %(secret:NAME)s, and %% for a percent sign' : null;
});

const Fallback = where(Text, (text) => (text.includes(')s') ? 'a default cannot hold ")s"' : null));

const notationOf = (kind: string, name: string, fallback: string | null): Template => ({
  interpolate: `%(${kind}:${name}${fallback === null ? '' : `:-${fallback}`})s`,
});

const OneProperty = converted(section({ property: BlankName, default: optional(Fallback) }), (blank) =>
  notationOf('prop', blank.property, blank.default),
);

const Words = converted(section({ words: BlankName, default: optional(Fallback) }), (blank) =>
  notationOf('words', blank.words, blank.default),
);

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

/** Text that `literal` takes, or a template in any of its spellings. */
export const valueOr = (
  literal: t.Type<string>,
): t.Type<Value, string | t.OutputOf<typeof Interpolation | typeof OneProperty | typeof OneSecret | typeof Words>> =>
  byShape('text, { property }, { secret } or { interpolate }', (value) => {
    if (!t.UnknownRecord.is(value)) return typeof value === 'string' ? literal : null;
    return formMeant(
      value,
      { property: OneProperty, secret: OneSecret, interpolate: Interpolation, words: Words },
      'default',
    );
  });

export const Value = valueOr(Text);
