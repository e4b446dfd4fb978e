// What a slave can do beyond the first release, and what a plan needs of that. A farm's slaves are upgraded late or never.
import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { everyStep } from './config/step-keys.js';
import { valuesOf } from './config/step-values.js';
import { stepTypes, usesContainer, type Step } from './config/steps.js';
import { hasNestedDefault, usesFullNotation } from './config/values.js';

const EVERY_STEP = [
  ...['type', 'name', 'haltOnFailure', 'flunkOnFailure', 'flunkOnWarnings', 'warnOnFailure', 'warnOnWarnings'],
  ...['alwaysRun', 'workdir', 'doStepIf', 'retry', 'locks'],
];
const RUNNING = [...EVERY_STEP, 'env', 'timeout', 'maxTime', 'interruptSignal'];
const COMMAND = [...RUNNING, 'command', 'decodeRC', 'logfiles'];
const CHECKOUT = [...RUNNING, 'repourl', 'branch', 'mode', 'method', 'alwaysUseLatest'];
const TRIGGER = ['schedulerNames', 'waitForFinish', 'updateSourceStamp', 'alwaysUseLatest', 'setProperties'];

/** The steps and keys that every slave knows. This never grows: whatever else the codecs have is an ability. */
const FIRST_RELEASE: Readonly<Record<string, readonly string[] | undefined>> = {
  ...{ shell: COMMAND, setProperty: [...COMMAND, 'property', 'strip'] },
  ...{ upload: [...EVERY_STEP, 'files'], download: [...EVERY_STEP, 'files', 'builder', 'latest'] },
  ...{ junit: [...EVERY_STEP, 'files'], inRepo: [...EVERY_STEP, 'file', 'secrets'] },
  ...{ bzr: CHECKOUT, darcs: CHECKOUT, hg: CHECKOUT, mtn: CHECKOUT, svn: CHECKOUT },
  ...{ cvs: [...CHECKOUT, 'module'], git: [...CHECKOUT, 'submodules'], p4: [...CHECKOUT, 'p4base', 'p4user'] },
  trigger: [...EVERY_STEP, ...TRIGGER, 'copyProperties'],
};

/** What is new within the value of an older key, which the codecs' keys cannot show. */
const WITHIN_VALUES: Readonly<Record<string, (step: Step) => boolean>> = {
  nestedDefaults: (step) => valuesOf(step).some(hasNestedDefault),
  fullNotation: (step) => valuesOf(step).some(usesFullNotation),
};

/** A key that every type has is named once for all. */
function abilityOf(type: string, key: string): string[] {
  if (key === 'type') return FIRST_RELEASE[type] ? [] : [type];
  if (EVERY_STEP.includes(key) || FIRST_RELEASE[type]?.includes(key)) return [];
  return [`${Object.hasOwn(everyStep, key) ? 'step' : type}.${key}`];
}

const beyondFirstRelease = (type: string, keys: readonly string[]): string[] =>
  keys.flatMap((key) => abilityOf(type, key));

/** Its checkouts list the commits that a bisection searches. */
export const LISTS_ANCESTRY = 'bisect';

/** It takes a plan that names its directory. */
export const TAKES_BUILDDIR = 'builddir';

/** Podman or Docker answers on its machine. A slave looks only once its master says that it is wanted. */
export const HAS_ENGINE = 'engine';

/** What a slave of this version names in its greeting, such as `shell.errexit`. */
export const ABILITIES: readonly string[] = [
  ...new Set(Object.entries(stepTypes).flatMap(([type, { props }]) => beyondFirstRelease(type, Object.keys(props)))),
  ...Object.keys(WITHIN_VALUES),
  LISTS_ANCESTRY,
  TAKES_BUILDDIR,
];

const written = new WeakMap<Step, object>();

/** A step without the keys that are at their default, which an older slave may not know. */
export function withoutDefaults(step: Step): object {
  const props: t.Props = stepTypes[step.type].props;
  const isAtDefault = (key: string, value: unknown): boolean =>
    E.exists((fallback) => JSON.stringify(fallback) === JSON.stringify(value))(
      props[key]?.decode(undefined) ?? E.left([]),
    );
  const short = written.get(step) ?? Object.fromEntries(Object.entries(step).filter((entry) => !isAtDefault(...entry)));
  written.set(step, short);
  return short;
}

/** What a slave must have named in order to run these steps. */
export const abilitiesNeededBy = (steps: readonly Step[]): string[] => [
  ...new Set(
    steps.flatMap((step) => [
      ...beyondFirstRelease(step.type, Object.keys(withoutDefaults(step))),
      ...Object.entries(WITHIN_VALUES).flatMap(([ability, isUsedBy]) => (isUsedBy(step) ? ability : [])),
      ...(usesContainer(step) ? [HAS_ENGINE] : []),
    ]),
  ),
];
