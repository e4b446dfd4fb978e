// Globbing that says what it had to pass over. Left to itself, the library drops those entries in silence.
import type { Dirent } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, relative, resolve } from 'node:path';
import { glob, type GlobOptions } from 'tinyglobby';
import { codeOf } from '../../../platform/system/user-error.js';

export interface Crawled {
  /** Relative to the directory. */
  readonly names: readonly string[];
  /** Each as its name and, in brackets, the reason. */
  readonly leftOut: readonly string[];
}

type Entry = Pick<Dirent, 'name' | 'isFile' | 'isDirectory' | 'isSymbolicLink'>;
type Readdir = NonNullable<NonNullable<GlobOptions['fs']>['readdir']>;

export async function crawl(directory: string, globs: readonly string[], signal: AbortSignal): Promise<Crawled> {
  const badLinks = new Map<string, string>();
  const leftOut: string[] = [];

  /** A link that cannot be followed is offered as a file, so that the globs tell whether it was wanted. */
  async function followed(parent: string, entry: Entry): Promise<Entry> {
    const path = resolve(parent, entry.name);
    const target = await targetOf(path).catch(() => 'a broken link');
    if (target !== 'file' && target !== 'directory') badLinks.set(path, target);
    const isDirectory = target === 'directory';
    return {
      name: entry.name,
      isFile: () => !isDirectory,
      isDirectory: () => isDirectory,
      isSymbolicLink: () => false,
    };
  }

  async function list(path: string): Promise<Entry[]> {
    try {
      const entries: Entry[] = await readdir(path, { withFileTypes: true });
      for (const [i, entry] of entries.entries()) if (entry.isSymbolicLink()) entries[i] = await followed(path, entry);
      return entries;
    } catch (error) {
      const isAbsent = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
      if (!isAbsent) leftOut.push(`${relative(directory, path) || '.'} (a directory that cannot be read)`);
      return [];
    }
  }

  const listLater = (path: string, _: unknown, done: (error: null, entries: Entry[]) => void): void =>
    void list(path).then((entries) => done(null, entries));
  const fs = { readdir: listLater as unknown as Readdir };
  const matches = await glob(globs, { cwd: directory, dot: true, expandDirectories: false, fs, signal });
  signal.throwIfAborted();
  const names = matches.filter((name) => {
    const reason = badLinks.size > 0 ? badLinks.get(resolve(directory, name)) : undefined;
    if (reason !== undefined) leftOut.push(`${name} (${reason})`);
    return reason === undefined;
  });
  return { names, leftOut };
}

async function targetOf(link: string): Promise<'file' | 'directory' | `a link ${string}`> {
  const stats = await stat(link);
  // Reading a device or a named pipe may never end.
  if (!stats.isDirectory()) return stats.isFile() ? 'file' : 'a link to something that is no file';
  const target = await realpath(link);
  for (let path = link; path !== dirname(path); path = dirname(path)) {
    if ((await realpath(dirname(path))) === target) return 'a link back to a directory above it';
  }
  return 'directory';
}
