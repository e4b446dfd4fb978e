// The keys that several types of step share.
import { Condition } from './conditions.js';
import { Claims } from './locks.js';
import {
  choice,
  Duration,
  Flag,
  Name,
  optional,
  orNull,
  Positive,
  Seconds,
  section,
  tableOf,
  where,
  withDefault,
} from './schema.js';
import { usedAs, tableUsedAs } from './value-uses.js';
import { Value, valueOr } from './values.js';

export const everyStep = {
  name: optional(Name),
  haltOnFailure: withDefault(Flag, false),
  flunkOnFailure: withDefault(Flag, true),
  flunkOnWarnings: withDefault(Flag, false),
  warnOnFailure: withDefault(Flag, false),
  warnOnWarnings: withDefault(Flag, false),
  alwaysRun: withDefault(Flag, false),
  workdir: usedAs('path', withDefault(valueOr(Name), 'build')),
  doStepIf: withDefault(Condition, true),
  hideStepIf: withDefault(Condition, false),
  description: usedAs('text', optional(Value)),
  links: tableUsedAs('text', withDefault(tableOf(Value), {})),
  retry: optional(section({ count: Positive, delay: withDefault(Seconds, 0) })),
  locks: Claims,
};

export const Environment = where(tableOf(orNull(Value)), (table) => {
  const unfit = Object.keys(table).find((name) => !/^[^=\0]+$/.test(name));
  return unfit === undefined ? null : `${JSON.stringify(unfit)} cannot name a variable`;
});

/** For steps that start programs. */
export const runningStep = {
  ...everyStep,
  env: tableUsedAs('variable', withDefault(Environment, {})),
  timeout: withDefault(orNull(Duration), 1200),
  maxTime: optional(Duration),
  interruptSignal: withDefault(choice('KILL', 'TERM', 'INT', 'HUP', 'QUIT'), 'KILL'),
};
