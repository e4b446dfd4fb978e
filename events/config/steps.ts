import * as t from 'io-ts';
import { MAIN_LOG } from '../progress.js';
import { RESULTS } from '../results.js';
import type { VcName } from '../source.js';
import { checkouts, isBelow } from './checkouts.js';
import { containerWithin, StepContainer } from './container.js';
import {
  byShape,
  byType,
  choice,
  Flag,
  listOf,
  Name,
  oneOrMore,
  optional,
  section,
  someOf,
  tableOf,
  where,
  withDefault,
} from './schema.js';
import { everyStep, runningStep } from './step-keys.js';
import { usedAs, tableUsedAs } from './value-uses.js';
import { BlankName, type Template, Value, valueOr } from './values.js';

const Words = someOf(Value);
const Command = byShape('a command: text, or a list of words', (value) =>
  Array.isArray(value) ? Words : value === undefined ? null : Value,
);

const ExitCodes = where(tableOf(choice(...RESULTS.filter((result) => result !== 'cancelled'))), (table) => {
  const stranger = Object.keys(table).find((code) => !/^-?\d+$/.test(code));
  return stranger === undefined ? null : `"${stranger}" is not an exit code`;
});

const LogFiles = where(tableOf(Value), (table) => {
  const unfit = Object.keys(table).find((name) => name === MAIN_LOG || !Name.is(name));
  return unfit === undefined ? null : `${JSON.stringify(unfit)} cannot name a log file; choose another name`;
});

const commandKeys = {
  ...runningStep,
  command: usedAs('command', Command),
  errexit: withDefault(Flag, false),
  container: StepContainer,
  decodeRC: withDefault(ExitCodes, {}),
  logfiles: tableUsedAs('path', withDefault(LogFiles, {})),
};

const Globs = usedAs('glob', oneOrMore(Value));

const CachedPath = where(Name, (path) =>
  isBelow(path) && !path.startsWith('~') ? null : 'name a path below workdir, such as "node_modules"',
);

/** The steps that a file in the tree may list. They reach nothing beyond their own build. */
export const localSteps = {
  shell: section({ type: t.literal('shell'), ...commandKeys }),
  setProperty: section({
    type: t.literal('setProperty'),
    ...commandKeys,
    property: Name,
    strip: withDefault(Flag, true),
  }),
  upload: section({ type: t.literal('upload'), ...everyStep, files: Globs }),
  download: section({
    type: t.literal('download'),
    ...everyStep,
    files: Globs,
    builder: optional(Name),
    latest: withDefault(Flag, false),
  }),
  cache: section({
    type: t.literal('cache'),
    ...everyStep,
    key: usedAs('text', valueOr(Name)),
    files: usedAs(
      'glob',
      withDefault(
        byShape('a glob, or a list of them', (value) => (Array.isArray(value) ? listOf(Value) : oneOrMore(Value))),
        [],
      ),
    ),
    paths: oneOrMore(CachedPath),
  }),
  // A report without a test must not leave the build green.
  junit: section({ type: t.literal('junit'), ...everyStep, warnOnWarnings: withDefault(Flag, true), files: Globs }),
};

export const stepTypes = {
  ...localSteps,
  ...checkouts,
  inRepo: section({
    type: t.literal('inRepo'),
    ...everyStep,
    haltOnFailure: withDefault(Flag, true),
    file: usedAs('path', Value),
    secrets: withDefault(listOf(BlankName), []),
    container: StepContainer,
  }),
  trigger: section({
    type: t.literal('trigger'),
    ...everyStep,
    retry: where(
      everyStep.retry,
      (retry) => retry && 'a trigger is not retried; give retry to the steps that it starts',
    ),
    schedulerNames: someOf(Name),
    waitForFinish: withDefault(Flag, false),
    updateSourceStamp: withDefault(Flag, true),
    alwaysUseLatest: withDefault(Flag, false),
    setProperties: tableUsedAs('text', withDefault(tableOf(Value), {})),
    copyProperties: withDefault(listOf(Name), []),
  }),
};

export const Step = byType(stepTypes);

/** A step as it is configured, with blanks for a build to fill. */
export type Step = t.TypeOf<typeof Step>;

type Filled<A> = A extends Template ? string : A extends object ? { readonly [K in keyof A]: Filled<A[K]> } : A;

/** A step whose blanks are filled. */
export type ReadyStep = Filled<Step>;
export type StepOf<Type extends Step['type']> = Extract<ReadyStep, { type: Type }>;
export type SourceStep = StepOf<VcName>;

/** Retention must not free a blob that a running step of these types may be about to report. */
export const mayStoreArtifacts = ({ type }: Step): boolean => ['upload', 'cache', 'inRepo'].includes(type);

/** Their histories branch and merge, so only the repository knows a commit's parents. */
export const listsAncestry = (step: Step): boolean =>
  (step.type === 'git' || step.type === 'hg') && !step.alwaysUseLatest;

export const isSourceStep = <S extends Step | ReadyStep>(step: S): step is Extract<S, { type: VcName }> =>
  Object.hasOwn(checkouts, step.type);

/** The steps, each with the container that it runs in. */
export const inContainer = (outer: StepContainer, steps: readonly Step[]): Step[] =>
  steps.map((step) =>
    'container' in step && (outer || step.container === false)
      ? { ...step, container: containerWithin(outer, step.container) }
      : step,
  );

export const usesContainer = (step: Step | ReadyStep): boolean => 'container' in step && Boolean(step.container);

/** Where one of these steps names a container but no image. */
export const placesWithoutImage = (steps: readonly Step[]): string[] =>
  steps.flatMap((step, i) =>
    'container' in step && step.container && step.container.image === null
      ? `steps[${i}].container: it needs an image, here or in the builder's container`
      : [],
  );
