import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from '../../platform/system/files.js';
import { matchesAny, wordsOf } from '../common/name-patterns.js';

const IGNORED_BY_DEFAULT = wordsOf(`
  RCS SCCS CVS CVS.adm RCSLOG cvslog.* tags TAGS .make.state .nse_depinfo *~ #* .#* ,* _$* *$
  *.old *.bak *.BAK *.orig *.rej .del-* *.a *.olb *.o *.obj *.so *.exe *.Z *.elc *.ln core .git .hg .bzr .svn
`);

/** What one directory of a working copy holds. Its path is relative to the top, which is itself `.`. */
export interface CvsDirectory {
  readonly path: string;
  /** A revision is `0` for a file that is to be added, and starts with `-` for one that is to be removed. */
  readonly files: readonly { readonly name: string; readonly revision: string; readonly timestamp: string }[];
  /** The subdirectories that cvs has on record, whatever became of them. */
  readonly subdirectories: readonly string[];
  readonly strangers: readonly { readonly name: string; readonly ignored: boolean }[];
}

/** One of the files in which cvs keeps its notes on a directory. */
export const noteOf = (directory: string, name: string): string | null =>
  readIfPresent(join(directory, 'CVS', name))
    ?.toString()
    .replace(/\r?\n$/, '') ?? null;

export const isCvsDirectory = (directory: string): boolean => noteOf(directory, 'Entries') !== null;

/** Null also where it is a date that sticks. */
export function stickyTagOf(directory: string): { name: string; isBranch: boolean } | null {
  const [, kind, name] = /^([TN])(.+)/.exec(noteOf(directory, 'Tag') ?? '') ?? [];
  return name === undefined ? null : { name, isBranch: kind === 'T' };
}

export function cvsIgnores(directory: string): (name: string) => boolean {
  const own = wordsOf(readIfPresent(join(directory, '.cvsignore'))?.toString() ?? '');
  const patterns = [...IGNORED_BY_DEFAULT, ...own];
  // A lone ! drops every pattern before it.
  return matchesAny(patterns.slice(patterns.lastIndexOf('!') + 1));
}

/** Reads the notes themselves: cvs would ask the server, and prints names in a way that cannot be parsed. */
export function* cvsDirectories(top: string, path = '.'): Generator<CvsDirectory> {
  const directory = join(top, path);
  const entries = entriesOf(directory);
  const files = entries
    .filter(([kind]) => kind === '')
    .map(([, name = '', revision = '', timestamp = '']) => ({ name, revision, timestamp }));
  const subdirectories = entries.filter(([kind]) => kind === 'D').map(([, name = '']) => name);
  const present = readdirSync(directory, { withFileTypes: true }).filter(({ name }) => name !== 'CVS');
  const below = present.filter((entry) => entry.isDirectory() && isCvsDirectory(join(directory, entry.name)));
  const known = new Set([...files, ...below].map(({ name }) => name));
  const ignores = cvsIgnores(directory);
  const strangers = present
    .filter(({ name }) => !known.has(name))
    .map(({ name }) => ({ name, ignored: ignores(name) }));
  yield { path, files, subdirectories, strangers };
  for (const { name } of below) yield* cvsDirectories(top, join(path, name));
}

/** The fields of each entry, after the additions and removals that `Entries.Log` still holds. */
function entriesOf(directory: string): string[][] {
  const linesOf = (name: string): string[] => (noteOf(directory, name) ?? '').split(/\r?\n/);
  const entries = new Map<string, string[]>();
  for (const line of [...linesOf('Entries').map((entry) => `A ${entry}`), ...linesOf('Entries.Log')]) {
    const fields = line.slice(2).split('/');
    const [, name] = fields;
    if (!name || name === '.' || name === '..') continue;
    if (line.startsWith('A ')) entries.set(name, fields);
    else if (line.startsWith('R ')) entries.delete(name);
  }
  return [...entries.values()];
}
