import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { TAC_FILE } from '../../platform/daemon/basedir.js';
import { expandPath } from '../../platform/system/files.js';

export const RECIPE_FILE = 'quickstart.json';

/** The base directories of the farm that `quickstart` has made here, with the master's first, or else this one. */
export function daemonsIn(directory: string): [string, ...string[]] {
  const path = expandPath(directory);
  if (!existsSync(join(path, RECIPE_FILE)) || existsSync(join(path, TAC_FILE))) return [directory];
  const slaves = readdirSync(path).filter((name) => name !== 'master' && existsSync(join(path, name, TAC_FILE)));
  return [join(path, 'master'), ...slaves.sort().map((name) => join(path, name))];
}
