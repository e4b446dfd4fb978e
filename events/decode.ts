import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';

export const nullable = <C extends t.Mixed>(codec: C): t.UnionC<[C, t.NullC]> => t.union([codec, t.null]);

/** A field that may be left out, as every field is that an earlier release did not write. */
export const omissible = <C extends t.Mixed>(codec: C): t.UnionC<[C, t.UndefinedC]> => t.union([codec, t.undefined]);

/** It stops at the first faulty item: an error for each of a million would take far more memory than the message. */
export function list<C extends t.Mixed>(item: C): t.ReadonlyArrayC<C> {
  const { name, is, encode } = t.readonlyArray(item);
  const validate: t.Validate<unknown, readonly unknown[]> = (value, at) => {
    if (!t.UnknownArray.is(value)) return t.failure(value, at);
    const items: unknown[] = [];
    for (const entry of value) {
      const result = item.validate(entry, t.appendContext(at, String(items.length), item, entry));
      if (E.isLeft(result)) return result;
      items.push(result.right);
    }
    return t.success(items);
  };
  return new t.ReadonlyArrayType(name, is, validate, encode, item);
}

export const shorten = (text: string, limit: number): string =>
  text.length > limit ? `${text.slice(0, limit)}…` : text;

/** A codec that takes what `accepts` does, and otherwise says what it `expected`. */
export const scalar = <A>(expected: string, accepts: (value: unknown) => value is A): t.Type<A> =>
  new t.Type<A>(
    expected,
    accepts,
    (value, at) => (accepts(value) ? t.success(value) : t.failure(value, at)),
    t.identity,
  );

export const Count = scalar(
  'a whole number, 0 or more',
  (value): value is number => typeof value === 'number' && Number.isSafeInteger(value) && value >= 0,
);

/** Text that is safe as one token of a NATS subject and as a file name. */
export const Token = scalar(
  'letters, digits, "-" and "_"',
  (value): value is string => typeof value === 'string' && /^[\w-]{1,128}$/.test(value),
);

function pathOf(context: t.Context): string {
  // A member of a union adds an entry for the same value, which is no step along the path.
  const steps = context.filter((entry, depth) => depth > 0 && !Object.is(entry.actual, context[depth - 1]?.actual));
  return steps
    .map(({ key }) => (/^\d+$/.test(key) ? `[${key}]` : `.${key}`))
    .join('')
    .replace(/^\./, '');
}

/** Names a value's kind and never its text, which may be a password. */
function kindOf(value: unknown): string {
  if (typeof value === 'string') return value === '' ? 'empty text' : 'text';
  if (typeof value === 'number' || typeof value === 'boolean' || value === null) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** One line for each faulty place, starting with its path. */
export function explain(errors: t.Errors): string[] {
  const lines = new Map<string, string>();
  for (const { context, value, message } of errors) {
    const path = pathOf(context);
    const expected = context.at(-1)?.type.name ?? 'a value';
    const fault = value === undefined ? `missing; expected ${expected}` : `expected ${expected}, not ${kindOf(value)}`;
    if (!lines.has(path)) lines.set(path, `${path && `${path}: `}${message ?? fault}`);
  }
  return [...lines.values()];
}

export const decode = <A>(codec: t.Decoder<unknown, A>, value: unknown): E.Either<string, A> =>
  E.mapLeft((errors: t.Errors) => explain(errors).join('; '))(codec.decode(value));

export function decodeJson<A>(codec: t.Decoder<unknown, A>, json: string): E.Either<string, A> {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    return E.left('not JSON');
  }
  return decode(codec, value);
}

export type Catalogue = Readonly<Record<string, t.Props>>;

type Omissible<P extends t.Props> = {
  [Key in keyof P]: undefined extends t.TypeOf<P[Key]> ? Key : never;
}[keyof P];
type Fields<P extends t.Props> = { readonly [Key in Exclude<keyof P, Omissible<P>>]: t.TypeOf<P[Key]> } & {
  readonly [Key in Omissible<P>]?: t.TypeOf<P[Key]>;
};

export type MessageOf<C extends Catalogue> = {
  [Type in keyof C]: { readonly type: Type } & Fields<C[Type]>;
}[keyof C];

/** The member of a union of messages that has this type. */
export type Of<Message, Type> = Extract<Message, { readonly type: Type }>;

/** As `t.strict`, which would however add a field that may be left out, with the value undefined. */
function exactly(props: t.Props): t.Mixed {
  const mayBeAbsent = ([, codec]: [string, t.Mixed]): boolean => codec instanceof t.UnionType && codec.is(undefined);
  const optional = Object.entries(props).filter(mayBeAbsent);
  if (optional.length === 0) return t.strict(props);
  const required = Object.entries(props).filter((field) => !mayBeAbsent(field));
  return t.exact(t.intersection([t.type(Object.fromEntries(required)), t.partial(Object.fromEntries(optional))]));
}

/** The codec of a family of messages, from each type's fields. Fields that are not listed are dropped. */
export function messages<C extends Catalogue, Shared extends t.Props = Record<never, never>>(
  catalogue: C,
  shared?: Shared,
): t.Type<MessageOf<C> & Fields<Shared>> {
  type Message = MessageOf<C> & Fields<Shared>;
  const codecs = new Map<unknown, t.Mixed>(
    Object.entries(catalogue).map(([type, fields]) => [type, exactly({ ...shared, type: t.string, ...fields })]),
  );
  const validate: t.Validate<unknown, Message> = (value, at) => {
    if (!t.UnknownRecord.is(value)) return t.failure(value, at);
    const { type } = value;
    if (typeof type !== 'string') return t.failure(type, t.appendContext(at, 'type', t.string, type));
    return (
      codecs.get(type)?.validate(value, at) ??
      t.failure(value, at, `unknown type ${JSON.stringify(shorten(type, 100))}`)
    );
  };
  const is = (value: unknown): value is Message => E.isRight(validate(value, []));
  return new t.Type('an object with a type', is, validate, t.identity);
}

export const oneOf = <const W extends string>(words: readonly W[]): t.Type<W> =>
  scalar(`one of ${words.join(', ')}`, (value): value is W => words.some((word) => word === value));
