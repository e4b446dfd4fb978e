import type { Config } from '../config.js';
import { exposedCredentials, untrimmedCredentials } from './credentials.js';
import { unmatchedFilters, unusedKeys } from './filters.js';
import { misspeltProperties, shellSyntaxInLists, stepsToDo, triesWithoutCheckout, unfilledBlanks } from './steps.js';
import { endlessWaits } from './waits.js';

const CHECKS: readonly ((config: Config) => Iterable<string>)[] = [
  endlessWaits,
  exposedCredentials,
  untrimmedCredentials,
  unmatchedFilters,
  unusedKeys,
  shellSyntaxInLists,
  unfilledBlanks,
  misspeltProperties,
  triesWithoutCheckout,
  stepsToDo,
];

/** What a valid configuration probably does not mean. Each line starts with a path, and none quotes a credential. */
export const configWarnings = (config: Config): string[] => [...new Set(CHECKS.flatMap((check) => [...check(config)]))];
