import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../events/config/config.js';
import { ConfigError } from '../platform/config/load.js';
import { messageIn } from '../platform/daemon/log-file.js';

/** The lines of the master's log by which `reconfig`, and other people's scripts, follow a reload. */
export const RELOAD = {
  begun: 'beginning configuration update',
  complete: 'configuration update complete',
  aborted: 'reconfig aborted',
};

export const FAULT_PREFIX = 'config: ';
export const WARNING_PREFIX = 'configuration warning: ';

const FIXED_AT_START = ['listen', 'tls', 'nats', 'db'] as const;

export function requireReloadable(path: string, current: Config, next: Config): void {
  const changed = FIXED_AT_START.filter((key) => !isDeepStrictEqual(current[key], next[key]));
  const faults = changed.map((key) => `${key}: a running master cannot change this; use "buildbot restart"`);
  if (faults.length > 0) throw new ConfigError(path, faults);
}

/**
 * Reads the log's new lines, and gives what the next reload to begin found wrong: nothing, if it was applied.
 * That reload's warnings go to `show`.
 */
export function reloadFollower(show: (warning: string) => void): (line: string) => string[] | undefined {
  let faults: string[] | null = null;
  return (line) => {
    const message = messageIn(line);
    if (message === RELOAD.begun) faults = [];
    else if (faults && message === RELOAD.complete) return [];
    else if (faults && message.startsWith(RELOAD.aborted)) return faults;
    else if (faults && message.startsWith(WARNING_PREFIX)) show(message);
    else if (message.startsWith(FAULT_PREFIX)) faults?.push(message.slice(FAULT_PREFIX.length));
    return undefined;
  };
}
