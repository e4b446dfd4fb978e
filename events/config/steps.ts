import * as t from 'io-ts';
import { Count, scalar } from '../decode.js';
import { MAIN_LOG } from '../progress.js';
import { RESULTS } from '../results.js';
import type { VcName } from '../source.js';
import { checkouts, isBelow } from './checkouts.js';
import { codeOf, type Extractor, type StepFunction } from './code.js';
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
  Pattern,
  section,
  someOf,
  tableOf,
  Text,
  where,
  withDefault,
} from './schema.js';
import { everyStep, runningStep } from './step-keys.js';
import { holding, tableUsedAs, usedAs } from './value-uses.js';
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

const FileMode = optional(where(Count, (mode) => (mode <= 0o777 ? null : 'write an octal number such as 0o644')));
const Path = usedAs('path', valueOr(Name));

const Literal = scalar(
  'a number, true, false or null',
  (value): value is number | boolean | null => value === null || typeof value === 'boolean' || Number.isFinite(value),
);
const ListOfValues = listOf(Value);
const Setting = byShape('a value, a list of values, a number, true or false', (value) =>
  Array.isArray(value) ? ListOfValues : Literal.is(value) ? Literal : Value,
);

const commandKeys = {
  ...runningStep,
  command: usedAs('command', Command),
  errexit: withDefault(Flag, false),
  container: StepContainer,
  initialStdin: usedAs('text', optional(Value)),
  logEnviron: withDefault(Flag, false),
  warningPattern: optional(Pattern),
  maxWarnCount: optional(Count),
  decodeRC: withDefault(ExitCodes, {}),
  logfiles: tableUsedAs('path', withDefault(LogFiles, {})),
};

const { command, ...sequenceKeys } = commandKeys;
const { haltOnFailure, flunkOnFailure, warnOnFailure } = everyStep;
const SequenceEntry = section({
  command,
  log: optional(Name),
  ...{ haltOnFailure, flunkOnFailure, warnOnFailure },
});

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
  sequence: section({
    type: t.literal('sequence'),
    ...sequenceKeys,
    commands: holding(SequenceEntry.props, someOf(SequenceEntry)),
  }),
  properties: section({ type: t.literal('properties'), ...everyStep, set: tableUsedAs('variable', tableOf(Setting)) }),
  directory: section({
    type: t.literal('directory'),
    ...everyStep,
    remove: usedAs('path', optional(valueOr(Name))),
    make: usedAs('path', optional(valueOr(Name))),
    copyFrom: usedAs('path', optional(valueOr(Name))),
  }),
  text: section({ type: t.literal('text'), ...everyStep, file: Path, text: usedAs('text', Value), mode: FileMode }),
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

/** The steps that need `onMaster`. */
export const masterSteps = {
  toMaster: section({
    type: t.literal('toMaster'),
    ...everyStep,
    files: Globs,
    target: usedAs('text', Value),
    mode: FileMode,
  }),
  fromMaster: section({
    type: t.literal('fromMaster'),
    ...everyStep,
    source: usedAs('text', Value),
    file: Path,
    mode: FileMode,
  }),
  masterShell: section({
    type: t.literal('masterShell'),
    ...runningStep,
    workdir: usedAs('path', withDefault(valueOr(Name), '.')),
    command,
  }),
};

export const stepTypes = {
  ...localSteps,
  ...masterSteps,
  extract: section({
    type: t.literal('extract'),
    ...commandKeys,
    with: codeOf<Extractor>(),
  }),
  function: section({
    type: t.literal('function'),
    ...runningStep,
    run: codeOf<StepFunction>(),
    secrets: withDefault(listOf(BlankName), []),
    container: StepContainer,
  }),
  todo: section({ type: t.literal('todo'), ...everyStep, haltOnFailure: withDefault(Flag, true), what: Text }),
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
export const mayStoreArtifacts = ({ type }: Step): boolean => ['upload', 'cache', 'inRepo', 'function'].includes(type);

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

/** A step that only brings other steps has a container for those, and runs on the slave itself. */
export const runsInContainer = (step: Step | ReadyStep): boolean => 'errexit' in step && Boolean(step.container);

export type MasterStep = Extract<Step, { type: keyof typeof masterSteps }>;

export const isMasterStep = (step: Step): step is MasterStep => Object.hasOwn(masterSteps, step.type);

export const usesContainer = (step: Step | ReadyStep): boolean => 'container' in step && Boolean(step.container);

/** Where one of these steps names a container but no image. */
export const placesWithoutImage = (steps: readonly Step[]): string[] =>
  steps.flatMap((step, i) =>
    'container' in step && step.container && step.container.image === null
      ? `steps[${i}].container: it needs an image, here or in the builder's container`
      : [],
  );
