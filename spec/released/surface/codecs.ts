// Finds a codec's keys, types, words and defaults by decoding with it, so how it is put together does not matter.
import { type Item, requiredBy } from './surface.js';

/** What users write or send may come to allow more. What they read must keep its type. */
type Direction = 'written' | 'read';

const SAMPLES = {
  null: null,
  text: 'a',
  'empty text': '',
  'any text': 'é /%',
  address: 'localhost:1',
  url: 'https://example.org',
  boolean: true,
  zero: 0,
  integer: 1,
  fraction: 0.5,
  negative: -1,
  list: ['a'],
  'empty list': [],
  '{ property }': { property: 'a' },
  '{ secret }': { secret: 'a' },
  '{ interpolate }': { interpolate: '%(prop:a:-b)s' },
  '{ regex }': { regex: 'a' },
  '{ equals }': { property: 'a', equals: 1 },
  '{ in }': { property: 'a', in: [1] },
  '{ property, regex }': { property: 'a', regex: 'a' },
  '{ result }': { result: 'success' },
  '{ not, all, any }': { not: { all: [{ any: [true] }] } },
};

const LIKE_A_HASH = 'a'.repeat(64);

/** No codec takes this, and so the error says which codec looked at it. */
const REFUSED = () => {};

const takes = (codec, value) => codec.decode(value)._tag === 'Right';
const errorsOf = (codec, value) => codec.decode(value).left ?? [];

/** The codec that decides about one key of a value, if there is one. */
function codecAt(codec, value, key: string) {
  const entries = errorsOf(codec, value).flatMap(
    ({ context }) => context.find(({ actual }) => actual === REFUSED) ?? [],
  );
  return entries.find((entry) => entry.key === key && entry.type.name !== 'unknown')?.type;
}

function wordsFor(codec, value) {
  const expected = errorsOf(codec, value)
    .filter((error) => error.value === '?')
    .map(({ context }) => context.at(-1).type.name);
  return expected.flatMap((name) => /^one of (.*)/.exec(name)?.[1].split(', ') ?? []);
}

function keysOf(codec, known: object) {
  const keys = new Set<string>();
  const spy = new Proxy(known, { get: (_, key) => (typeof key === 'string' && keys.add(key), known[key]) });
  codec.decode(spy);
  return [...keys].filter((key) => !(key in known));
}

function traitsOf(codec, direction: Direction, owner: string | null) {
  const words = wordsFor(codec, '?').map((word) => `word ${word}`);
  if (direction === 'read') {
    const kinds = { absent: undefined, null: null, text: LIKE_A_HASH, number: 1, boolean: true, list: [] };
    const found = Object.keys(kinds).filter((kind) => takes(codec, kinds[kind]));
    if (words.length > 0) found.push('word');
    if (keysOf(codec, {}).length > 0 || takes(codec, {})) found.push('object');
    return [`is ${found.join(' or ')}`, ...words];
  }
  const isTable = takes(codec, { anyKey: 'a' });
  const accepted = Object.keys(SAMPLES).filter((name) => takes(codec, SAMPLES[name]) && !(isTable && name[0] === '{'));
  return [...(owner === null ? [] : absenceOf(codec, owner)), ...words, ...(isTable ? ['table'] : []), ...accepted];
}

function absenceOf(codec, owner: string) {
  if (!takes(codec, undefined)) return [requiredBy(owner)];
  const { right: value } = codec.decode(undefined);
  // The keys of a section have their own defaults, and it may gain more.
  const isSection = value?.constructor === Object && keysOf(codec, {}).length > 0;
  return [`default ${isSection ? '{}' : JSON.stringify(value)}`];
}

/** The items for the keys of an object. `known` has what the codec needs to tell which keys those are. */
export function* keyItems(name: string, codec, direction: Direction, known = {}): Iterable<Item> {
  for (const key of keysOf(codec, known)) {
    const inner = codecAt(codec, { ...known, [key]: REFUSED }, key);
    if (inner) yield* codecItems(`${name}.${key}`, inner, direction, name);
    else yield [`${name}.${key}`];
  }
}

/** A filter holds filters, whose keys are listed once. */
const beingListed = new Set();

/** The item for a codec, and those for all within it. `owner` is the object of which it is a key. */
export function* codecItems(name: string, codec, direction: Direction, owner = null): Iterable<Item> {
  yield [name, ...traitsOf(codec, direction, owner)];
  if (beingListed.has(codec)) return;
  beingListed.add(codec);
  yield* itemsWithin(name, codec, direction);
  beingListed.delete(codec);
}

function* itemsWithin(name: string, codec, direction: Direction): Iterable<Item> {
  const hasVariants = keysOf(codec, {}).join() === 'type';
  const types = hasVariants ? wordsFor(codec, { type: '?' }) : [];
  for (const type of types) {
    yield [`${name}(${type})`];
    yield* keyItems(`${name}(${type})`, codec, direction, { type });
  }
  // The samples cover the forms of a value or a condition, which would be listed again under each step's keys.
  if (types.length === 0 && !takes(codec, SAMPLES['{ property }'])) yield* keyItems(name, codec, direction);
  const [inList, inTable] = [codecAt(codec, [REFUSED], '0'), codecAt(codec, { anyKey: REFUSED }, 'anyKey')];
  if (inList) yield* codecItems(`${name}[]`, inList, direction);
  if (inTable) yield* codecItems(`${name}.*`, inTable, direction);
}
