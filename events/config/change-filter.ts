import * as t from 'io-ts';
import type { Properties } from '../properties.js';
import { matchesFromStart } from './conditions.js';
import { byShape, maybe, oneOrMore, orNull, Pattern, section, someOf, tableOf, Text } from './schema.js';
import { asText, propertyOf } from './values.js';

const ByPattern = section({ regex: Pattern });
const ByValue = oneOrMore(orNull(Text));
const Match = byShape('a value, a list of values, or { regex }', (value) =>
  t.UnknownRecord.is(value) ? ByPattern : ByValue,
);
export type Match = t.TypeOf<typeof Match>;

const Test = maybe(Match);

const FIELDS = ['branch', 'project', 'repository', 'category', 'codebase', 'who', 'comments'] as const;
type Field = (typeof FIELDS)[number];

type FilterOf<M> = { readonly [Key in Field | 'files']?: M | undefined } & {
  readonly properties?: Readonly<Record<string, M>> | undefined;
  readonly not?: FilterOf<M> | undefined;
  readonly all?: readonly FilterOf<M>[] | undefined;
  readonly any?: readonly FilterOf<M>[] | undefined;
};
export type ChangeFilter = FilterOf<Match>;

type Codec = t.Type<ChangeFilter, FilterOf<t.OutputOf<typeof Match>>>;

// A filter holds filters, so its keys are looked up only as one is decoded. They are undefined where the type leaves them out.
export const ChangeFilter: Codec = byShape('an object', (): Codec => Tests as unknown as Codec);

const Tests = section({
  ...{ branch: Test, project: Test, repository: Test, category: Test, codebase: Test },
  ...{ who: Test, comments: Test, files: Test },
  properties: maybe(tableOf(Match)),
  not: maybe(ChangeFilter),
  all: maybe(someOf(ChangeFilter)),
  any: maybe(someOf(ChangeFilter)),
});

/** `comments` is undefined where they have been forgotten. */
export type FilteredChange = Readonly<Record<Field, string | null | undefined>> & {
  readonly files: readonly string[];
  readonly properties: Properties;
};

const matches = (match: Match, value: string | null): boolean =>
  'regex' in match ? value !== null && matchesFromStart(match.regex, value) : match.includes(value);

/** Null where it cannot be told, as of the files of a change that names none. */
type Verdict = boolean | null;

const allOf = (verdicts: readonly Verdict[]): Verdict =>
  verdicts.includes(false) ? false : verdicts.includes(null) ? null : true;
const negated = (verdict: Verdict): Verdict => (verdict === null ? null : !verdict);

function judge(filter: ChangeFilter, change: FilteredChange): Verdict {
  const { files, properties = {}, not, all = [], any } = filter;
  const textOf = (name: string): string | null =>
    propertyOf(change.properties, name) === null ? null : asText(propertyOf(change.properties, name));
  return allOf([
    ...FIELDS.map((field) => {
      const [match, value] = [filter[field], change[field]];
      return match === undefined || (value === undefined ? null : matches(match, value));
    }),
    files === undefined || (change.files.length === 0 ? null : change.files.some((file) => matches(files, file))),
    ...Object.entries(properties).map(([name, match]) => matches(match, textOf(name))),
    not === undefined || negated(judge(not, change)),
    ...all.map((part) => judge(part, change)),
    any === undefined || negated(allOf(any.map((part) => negated(judge(part, change))))),
  ]);
}

/** In doubt, a change is built. */
export const passesFilter = (filter: ChangeFilter, change: FilteredChange): boolean => judge(filter, change) !== false;

export const looksAtFiles = ({ files, not, all = [], any = [] }: ChangeFilter): boolean =>
  files !== undefined || [...(not ? [not] : []), ...all, ...any].some(looksAtFiles);
