import * as t from 'io-ts';
import { Properties } from '../properties.js';
import { DEFAULT_MAX_PATCH_BYTES } from '../try-job.js';
import { ChangeFilter } from './change-filter.js';
import { nextTime, timetableKeys } from './cron.js';
import { Parameter } from './parameters.js';
import {
  byShape,
  byType,
  Duration,
  Flag,
  Integer,
  listOf,
  maybe,
  Name,
  optional,
  orNull,
  Password,
  Positive,
  Seconds,
  section,
  someOf,
  tableOf,
  where,
  withDefault,
} from './schema.js';

const common = {
  name: Name,
  builders: someOf(Name),
  properties: withDefault(Properties, {}),
  priority: withDefault(Integer, 0),
};

const Globs = someOf(Name);

const watching = {
  ...common,
  changeFilter: optional(ChangeFilter),
  fileIsImportant: optional(
    byShape('a list of globs, or a filter', (value) => (t.UnknownRecord.is(value) ? ChangeFilter : Globs)),
  ),
  onlyImportant: withDefault(Flag, false),
};

const onChanges = { ...watching, treeStableTimer: optional(Seconds), cancelSuperseded: withDefault(Flag, false) };

const trying = {
  ...common,
  maxPatchBytes: withDefault(Positive, DEFAULT_MAX_PATCH_BYTES),
  compareWithBase: withDefault(Flag, false),
};

const SingleBranch = where(
  section({ type: t.literal('singleBranch'), ...onChanges, branch: maybe(orNull(Name)) }),
  ({ branch, changeFilter }) =>
    branch === undefined && !changeFilter ? 'it needs a branch (null is the default one) or a changeFilter' : null,
);

const Nightly = where(
  section({
    type: t.literal('nightly'),
    ...watching,
    ...timetableKeys,
    branch: optional(Name),
    onlyIfChanged: withDefault(Flag, false),
  }),
  (nightly) => (nextTime(nightly, 0) === null ? 'that day never comes in that month' : null),
);

export const Scheduler = byType({
  singleBranch: SingleBranch,
  anyBranch: section({ type: t.literal('anyBranch'), ...onChanges, branches: optional(someOf(orNull(Name))) }),
  dependent: section({ type: t.literal('dependent'), ...common, upstream: Name }),
  triggerable: section({ type: t.literal('triggerable'), ...common }),
  periodic: section({ type: t.literal('periodic'), ...common, periodicBuildTimer: Duration, branch: optional(Name) }),
  nightly: Nightly,
  force: section({ type: t.literal('force'), ...common, parameters: withDefault(listOf(Parameter), []) }),
  tryUserpass: section({ type: t.literal('tryUserpass'), ...trying, users: tableOf(Password) }),
  tryJobdir: section({ type: t.literal('tryJobdir'), ...trying, jobdir: Name }),
});
export type Scheduler = t.TypeOf<typeof Scheduler>;
export type SchedulerOf<Type extends Scheduler['type']> = Extract<Scheduler, { type: Type }>;

export const schedulersOf = <Type extends Scheduler['type']>(
  { schedulers }: { readonly schedulers: readonly Scheduler[] },
  ...types: Type[]
): SchedulerOf<Type>[] =>
  schedulers.filter((entry): entry is SchedulerOf<Type> => types.some((type) => type === entry.type));
