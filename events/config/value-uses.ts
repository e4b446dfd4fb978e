import * as t from 'io-ts';

/**
 * What a step does with a value, which decides how a property is kept from being more than text there.
 *
 * - `command`: a script or a word of a command.
 * - `variable`: the value of a variable, which may refer to the slave's own.
 * - `argument`: an operand of a program, which must not pass for an option.
 * - `path` and `glob`: files, which must stay within the builder's directory.
 * - `text`: anything else.
 */
export type ValueUse = 'command' | 'variable' | 'argument' | 'path' | 'glob' | 'text';

export type HeldValues = { readonly use: ValueUse; readonly inTable: boolean } | { readonly props: t.Props };

const marks = new WeakMap<t.Mixed, HeldValues>();

function marked<A, O>(inner: t.Type<A, O>, held: HeldValues): t.Type<A, O> {
  const codec = new t.Type(inner.name, inner.is, inner.validate, inner.encode);
  marks.set(codec, held);
  return codec;
}

/** Marks a step's key that holds a `Value` or a list of them, so that its blanks are filled. It must be outermost. */
export const usedAs = <A, O>(use: ValueUse, codec: t.Type<A, O>): t.Type<A, O> =>
  marked(codec, { use, inTable: false });

/** The same for a key that holds a table of them. */
export const tableUsedAs = <A, O>(use: ValueUse, codec: t.Type<A, O>): t.Type<A, O> =>
  marked(codec, { use, inTable: true });

/** The same for a key that holds a section, or a list of them, whose own keys are marked. */
export const holding = <A, O>(props: t.Props, codec: t.Type<A, O>): t.Type<A, O> => marked(codec, { props });

export const valuesHeldBy = (codec: t.Mixed | undefined): HeldValues | undefined => codec && marks.get(codec);
