// Ways to read the values of an old configuration. Each throws `Untranslatable` at what it does not expect.
import type { PropertyValue } from '../../../events/properties.js';
import type { Made, Old, OldFunction, Table } from './recording.js';

/** The message says what is in the way, and what to do. */
export class Untranslatable extends Error {}

export const isList = (old: Old | undefined): old is readonly Old[] => Array.isArray(old);

const kindOf = (old: Old | undefined): string | null =>
  typeof old === 'object' && old !== null && !isList(old) ? old.kind : null;

export const isMade = (old: Old | undefined): old is Made => kindOf(old) === 'made';
export const isFunction = (old: Old | undefined): old is OldFunction => kindOf(old) === 'function';
export const isTable = (old: Old | undefined): old is Extract<Old, { kind: 'table' }> => kindOf(old) === 'table';

export function nameOf(old: Old | undefined): string {
  if (isMade(old)) return old.name;
  if (isFunction(old)) {
    return `${old.name === '<lambda>' ? 'a lambda' : `the function ${old.name}`}${old.place && ` (${old.place})`}`;
  }
  if (isList(old) || isTable(old)) return isList(old) ? 'a list' : 'a dictionary';
  return typeof old === 'object' && old !== null ? old.text : old == null ? 'nothing' : `a ${typeof old}`;
}

const unexpected = (old: Old | undefined, wanted: string): Untranslatable =>
  new Untranslatable(`it has ${nameOf(old)} where ${wanted} is needed; write that in its place`);

/** One value stands for a list of it. */
export const listIn = (old: Old | undefined): readonly Old[] => (isList(old) ? old : old == null ? [] : [old]);

export function tableIn(old: Old | undefined): Table {
  if (old == null) return {};
  if (isTable(old)) return old.entries;
  throw unexpected(old, 'a dictionary');
}

export function textIn(old: Old | undefined): string {
  if (typeof old === 'string' || typeof old === 'number') return `${old}`;
  throw unexpected(old, 'plain text');
}

export function dataIn(old: Old): PropertyValue {
  if (typeof old !== 'object' || old === null) return old;
  if (isList(old)) return old.map(dataIn);
  if (isTable(old)) return mapTable(old.entries, dataIn);
  throw unexpected(old, 'plain data');
}

export const mapTable = <A, B>(
  table: Readonly<Record<string, A>>,
  change: (item: A, key: string) => B,
): Record<string, B> => Object.fromEntries(Object.entries(table).map(([key, item]) => [key, change(item, key)]));

/** Applies `read` unless the value is absent. */
export const ifGiven = <A>(old: Old | undefined, read: (old: Old) => A): A | undefined =>
  old == null ? undefined : read(old);

export const unlessEmpty = <A extends object>(some: A): A | undefined =>
  Object.keys(some).length > 0 ? some : undefined;

/** Python's expressions differ from JavaScript's in a few spellings. */
export function patternIn(old: Old | undefined): string {
  const pattern = textIn(old).replace(/\\[^]|\(\?P<|\(\?P=(\w+)\)/g, (token, name?: string) =>
    name ? `\\k<${name}>` : ({ '\\A': '^', '\\Z': '$', '(?P<': '(?<' }[token] ?? token),
  );
  try {
    new RegExp(pattern.replace(/^\(\?i\)/, ''));
  } catch {
    throw new Untranslatable(`JavaScript cannot read the expression ${JSON.stringify(pattern)}; rewrite it`);
  }
  return pattern;
}

/** The arguments of one call. Each is taken as it is translated, so that none is dropped in silence. */
export class Arguments {
  private readonly left: Map<string, Old>;
  readonly place: string;
  readonly rest: readonly Old[];

  /** `positional` names the arguments that may come without keywords. */
  constructor(
    private readonly made: Pick<Made, 'args' | 'keywords' | 'place' | 'settings'>,
    positional = '',
  ) {
    const names = positional.split(' ').filter((name) => name !== '' && !(name in made.keywords));
    const named = names.slice(0, made.args.length).map((name, i) => [name, made.args[i] ?? null] as const);
    this.left = new Map([...named, ...Object.entries(made.keywords)]);
    this.rest = made.args.slice(named.length);
    this.place = made.place;
  }

  static of(table: Table, place: string): Arguments {
    return new Arguments({ args: [], keywords: table, settings: {}, place });
  }

  /** The first of these that was given, or else that a subclass has set. */
  take(...names: string[]): Old | undefined {
    const given = names.map((name) => this.left.get(name)).find((old) => old !== undefined);
    for (const name of names) this.left.delete(name);
    return given === undefined ? names.map((name) => this.made.settings[name]).find((old) => old !== undefined) : given;
  }

  text(...names: string[]): string | undefined {
    return ifGiven(this.take(...names), textIn);
  }

  data(...names: string[]): PropertyValue | undefined {
    return ifGiven(this.take(...names), dataIn);
  }

  flag(...names: string[]): boolean | undefined {
    return ifGiven(this.take(...names), (old) => Boolean(dataIn(old)));
  }

  texts(...names: string[]): string[] | undefined {
    return ifGiven(this.take(...names), (old) => listIn(old).map(textIn));
  }

  /** The names of those that were not taken, and say more than nothing. */
  get untaken(): string[] {
    const isEmpty = (old: Old): boolean =>
      old === null || (isList(old) && old.length === 0) || (isTable(old) && !unlessEmpty(old.entries));
    return [...this.left].flatMap(([name, old]) => (isEmpty(old) ? [] : name));
  }
}
