import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readIfPresent } from '../system/files.js';
import { UserError } from '../system/user-error.js';

export const DEFAULT_CONFIG = 'master.cfg';
export const SAMPLE_FILE = 'master.cfg.sample';

/** The files that a configured name can stand for, the preferred one first. */
export const configCandidates = (basedir: string, name: string): [string, ...string[]] =>
  name === DEFAULT_CONFIG ? [join(basedir, `${name}.ts`), join(basedir, name)] : [resolve(basedir, name)];

export function locateConfig(basedir: string, name = DEFAULT_CONFIG): string {
  const candidates = configCandidates(basedir, name);
  const [first, second] = candidates.filter((path) => existsSync(path));
  if (!first) throw new UserError(`there is no ${candidates[0]}; write one, starting from ${SAMPLE_FILE}`);
  if (!second) return first;
  if (isUntouchedSample(basedir, first)) return second;
  throw new UserError(`both ${first} and ${second} exist; remove the one that you do not mean`);
}

function isUntouchedSample(basedir: string, path: string): boolean {
  const sample = readIfPresent(join(basedir, SAMPLE_FILE));
  return sample !== null && readIfPresent(path)?.equals(sample) === true;
}
