import { statSync, type Stats } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from '../../platform/system/user-error.js';
import { printable } from '../../platform/text/printable.js';

export type Searcher = {
  /** The user's own config directory, tried last. */
  readonly personalDirectory: string | null;
  /** Null on Windows, where ownership is not checked. */
  readonly uid: number | null;
  readonly notify: (notice: string) => void;
};

const MAX_LEVELS = 20;

/** The nearest options file at or above `from`, else the user's own. */
export function findOptionsFile(from: string, searcher: Searcher = currentUser()): string | null {
  const { personalDirectory, uid, notify } = searcher;
  const directories = new Set(ancestry(from).map((level) => join(level, '.buildbot')));
  if (personalDirectory !== null) directories.add(personalDirectory);
  for (const directory of directories) {
    const stats = statsOf(directory);
    if (!stats?.isDirectory()) continue;
    const path = join(directory, 'options');
    // Whoever owns the directory could send this user's patches and password to a master of their choosing.
    if (uid !== null && stats.uid !== uid) notify(`skipping ${printable(directory)}: it belongs to another user`);
    else if (mayExist(path)) return path;
  }
  return null;
}

function currentUser(): Searcher {
  return {
    personalDirectory: ownDirectory(),
    uid: process.getuid?.() ?? null,
    notify: (notice) => process.stderr.write(`${notice}\n`),
  };
}

function ownDirectory(): string | null {
  const { APPDATA } = process.env;
  if (process.platform === 'win32' && APPDATA) return resolve(APPDATA, 'buildbot');
  try {
    return resolve(homedir(), '.buildbot');
  } catch {
    // A container may run under a uid that has no home.
    return null;
  }
}

function ancestry(from: string): string[] {
  const levels: string[] = [];
  for (let level = resolve(from); levels.length < MAX_LEVELS && level !== levels.at(-1); level = dirname(level)) {
    levels.push(level);
  }
  return levels;
}

function statsOf(path: string): Stats | null {
  try {
    return statSync(path);
  } catch {
    return null;
  }
}

/** A file that cannot be examined counts, so that reading it fails aloud and no other file stands in for it. */
function mayExist(path: string): boolean {
  try {
    statSync(path);
    return true;
  } catch (error) {
    return codeOf(error) !== 'ENOENT';
  }
}
