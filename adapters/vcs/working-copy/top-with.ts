import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';

/** The nearest directory, from `cwd` upwards, that holds a system's marker. */
export function topWith(marker: string, cwd: string): string {
  for (let directory = realpathSync(cwd); ; directory = dirname(directory)) {
    if (existsSync(join(directory, marker))) return directory;
    if (directory === dirname(directory)) {
      throw new UserError(`found no ${marker} in ${cwd} or above it: run try in a working copy, or correct --vc`);
    }
  }
}
