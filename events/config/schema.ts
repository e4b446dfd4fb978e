// The building blocks of the configuration's codecs. A codec's static type is the checked value with its
// defaults filled in, and its output type is what a user may write.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { parseAddress } from '../address.js';
import { scalar } from '../decode.js';
import { adviceOnKey, adviceOnWord } from './buildbot-names.js';

export { suggest } from './suggestions.js';

type Checked<P extends t.Props> = { readonly [K in keyof P]: t.TypeOf<P[K]> };
type Omissible<P extends t.Props> = { [K in keyof P]: undefined extends t.OutputOf<P[K]> ? K : never }[keyof P];
type Written<P extends t.Props> = { readonly [K in Exclude<keyof P, Omissible<P>>]: t.OutputOf<P[K]> } & {
  readonly [K in Omissible<P>]?: t.OutputOf<P[K]>;
};

/** A checked configuration may always be written again as it is, so encoding changes nothing. */
function codec<A, O>(name: string, validate: t.Validate<unknown, A>): t.Type<A, O> {
  const is = (value: unknown): value is A => E.isRight(validate(value, []));
  return new t.Type<A, O>(name, is, validate, (value) => value as unknown as O);
}

/** An object with these keys and no others. */
export const section = <P extends t.Props>(props: P): t.Type<Checked<P>, Written<P>> & { readonly props: P } =>
  Object.assign(objectOf(props), { props });

const objectOf = <P extends t.Props>(props: P): t.Type<Checked<P>, Written<P>> =>
  codec('an object', (value, at) => {
    if (!t.UnknownRecord.is(value)) return t.failure(value, at);
    const errors: t.Errors = [];
    const checked: Record<string, unknown> = {};
    for (const [key, prop] of Object.entries(props)) {
      const result = prop.validate(value[key], t.appendContext(at, key, prop, value[key]));
      if (E.isLeft(result)) errors.push(...result.left);
      else checked[key] = result.right;
    }
    for (const key of Object.keys(value).filter((key) => !Object.hasOwn(props, key))) {
      const context = t.appendContext(at, key, t.unknown, value[key]);
      errors.push({ value: value[key], context, message: `unknown key${adviceOnKey(key, Object.keys(props))}` });
    }
    return errors.length > 0 ? t.failures(errors) : t.success(checked as Checked<P>);
  });

/** One of several sections, told apart by the key `type`. */
export const byType = <V extends t.Props>(variants: V): t.Type<t.TypeOf<V[keyof V]>, t.OutputOf<V[keyof V]>> => {
  const Type = choice(...Object.keys(variants));
  return codec<t.TypeOf<V[keyof V]>, t.OutputOf<V[keyof V]>>('an object with a type', (value, at) => {
    if (!t.UnknownRecord.is(value)) return t.failure(value, at);
    const type = Type.validate(value.type, t.appendContext(at, 'type', Type, value.type));
    return E.isLeft(type) ? type : (variants[type.right] ?? t.never).validate(value, at);
  });
};

export const choice = <const W extends string>(...words: W[]): t.Type<W> => {
  const expected = `one of ${words.join(', ')}`;
  return codec(expected, (value, at) => {
    const word = words.find((word) => word === value);
    if (word !== undefined) return t.success(word);
    if (typeof value !== 'string') return t.failure(value, at);
    return t.failure(value, at, `"${value}" is not ${expected}${adviceOnWord(value, words)}`);
  });
};

export const withDefault = <A, O>(inner: t.Type<A, O>, fallback: NoInfer<O>): t.Type<A, O | undefined> =>
  codec(inner.name, (value, at) => inner.validate(value === undefined ? fallback : value, at));

export const orNull = <A, O>(inner: t.Type<A, O>): t.Type<A | null, O | null> =>
  codec<A | null, O | null>(inner.name, (value, at) => (value === null ? t.success(null) : inner.validate(value, at)));

/** A key that may be left out, and is then null. */
export const optional = <A, O>(inner: t.Type<A, O>): t.Type<A | null, O | null | undefined> =>
  withDefault(orNull(inner), null);

export const listOf = <A, O>(item: t.Type<A, O>): t.Type<readonly A[], readonly O[]> => t.readonlyArray(item, 'a list');

export const someOf = <A, O>(item: t.Type<A, O>): t.Type<readonly A[], readonly O[]> =>
  where(listOf(item), (items) => (items.length === 0 ? 'the list is empty; it needs at least one entry' : null));

export const tableOf = <A, O>(item: t.Type<A, O>): t.Type<Readonly<Record<string, A>>, Readonly<Record<string, O>>> =>
  t.record(t.string, item, 'an object');

/** Adds a rule to a codec: `fault` says what is wrong with a value, or gives null. */
export const where = <A, O>(inner: t.Type<A, O>, fault: (value: A) => string | null): t.Type<A, O> =>
  codec(inner.name, (value, at) => {
    const result = inner.validate(value, at);
    const message = E.isRight(result) ? fault(result.right) : null;
    return message === null ? result : t.failure(value, at, message);
  });

/** One of several forms. `pick` chooses by the value's shape, so that an error speaks of the form that was meant. */
export const byShape = <C extends t.Mixed>(
  expected: string,
  pick: (value: unknown) => C | null,
): t.Type<t.TypeOf<C>, t.OutputOf<C>> =>
  codec<t.TypeOf<C>, t.OutputOf<C>>(expected, (value, at) => {
    const form = pick(value);
    return form ? form.validate(value, t.appendContext(at, '', form, value)) : t.failure(value, at);
  });

export const Text = scalar('text', (value): value is string => typeof value === 'string' && !value.includes('\0'));

export const Name = scalar(
  'a name: up to 200 characters on one line',
  (value): value is string => typeof value === 'string' && /^\P{Cc}{1,200}$/u.test(value),
);

export const Flag = scalar('true or false', (value): value is boolean => typeof value === 'boolean');

/** About 31 years, so that any deadline is still a time. */
const MAX_SECONDS = 1e9;

export const Seconds = where(
  scalar('a number of seconds', (value): value is number => typeof value === 'number' && value >= 0),
  (seconds) => (seconds <= MAX_SECONDS ? null : `can be at most ${MAX_SECONDS} seconds`),
);

export const Duration = where(Seconds, (seconds) => (seconds > 0 ? null : 'must be more than 0 seconds'));

export const Positive = scalar(
  'a whole number, 1 or more',
  (value): value is number => typeof value === 'number' && Number.isSafeInteger(value) && value > 0,
);

/** The root of the context in which a value is decoded for the journal. */
const FOR_THE_JOURNAL: t.ContextEntry = { key: '', type: t.unknown };

/** A value that the journal must not hold. `hide` gives what stands there instead, which `inner` must accept too. */
export const credential = <O>(
  inner: t.Type<string, O>,
  hide: (value: string) => string = () => '(hidden)',
): t.Type<string, O> =>
  codec(inner.name, (value, at) => {
    const result = inner.validate(value, at);
    return at[0] === FOR_THE_JOURNAL && E.isRight(result) ? inner.validate(hide(result.right), at) : result;
  });

/** Decodes a value with each `credential` in it hidden, however deep it lies. */
export const decodeForJournal = <A, O>(type: t.Type<A, O>, value: unknown): t.Validation<A> =>
  type.validate(value, [FOR_THE_JOURNAL]);

export const Password = credential(
  where(Text, (password) => {
    if (password === '') return 'a password cannot be empty';
    return /^\$2[abxy]\$\d\d\$/.test(password) ? 'this is a bcrypt hash; write the password itself' : null;
  }),
);

/** A shorter spelling of a value. */
export const converted = <A, O, B>(inner: t.Type<A, O>, convert: (value: A) => B): t.Type<B, O> =>
  codec(inner.name, (value, at) => E.map(convert)(inner.validate(value, at)));

/** A key whose absence means something other than null. */
export const maybe = <A, O>(inner: t.Type<A, O>): t.Type<A | undefined, O | undefined> =>
  codec<A | undefined, O | undefined>(inner.name, (value, at) =>
    value === undefined ? t.success(value) : inner.validate(value, at),
  );

/** A list, or its only entry. */
export const oneOrMore = <A, O>(item: t.Type<A, O>): t.Type<readonly A[], O | readonly O[]> =>
  codec(item.name, (value, at) =>
    (Array.isArray(value) ? someOf(item) : converted(item, (only) => [only])).validate(value, at),
  );

export const Integer = scalar('a whole number', (value): value is number => Number.isSafeInteger(value));

/** As in Python, `(?i)` at the start ignores case. */
export const regexOf = (pattern: string, flags = ''): RegExp =>
  pattern.startsWith('(?i)') ? new RegExp(pattern.slice(4), `${flags}i`) : new RegExp(pattern, flags);

export const Pattern = where(scalar('a regular expression, as text', t.string.is), (pattern) => {
  try {
    regexOf(pattern);
    return null;
  } catch (error) {
    return error instanceof Error ? error.message : 'not a regular expression';
  }
});

/** An address whose port must be given. */
export const addressSuchAs = (example: string): t.Type<string> =>
  where(Text, (text) => (parseAddress(text) && /:\d+$/.test(text) ? null : `expected HOST:PORT, such as "${example}"`));
