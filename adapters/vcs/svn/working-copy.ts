import { existsSync, lstatSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import { matchesAny, wordsOf } from '../common/name-patterns.js';
import { withoutOwnFiles } from '../working-copy/own-files.js';
import { filesAt, inScratch, patchFromScratch } from '../working-copy/scratch-base.js';
import { findTop } from '../working-copy/top.js';
import type { TreeReader } from '../working-copy/tree.js';
import { pegged } from './command.js';
import { svn, type SvnEntry, svnInfo, svnProperties, svnStatus } from './queries.js';

/** Svn's own default, which takes the place of the user's setting. */
const GLOBAL_IGNORES = `*.o *.lo *.la *.al .libs *.so *.so.[0-9]* *.a *.pyc *.pyo __pycache__ *.rej *~ #*# .#* .*.swp .DS_Store [Tt]humbs.db`;
/** Each path that is fetched by name costs a request, so beyond this many the whole tree comes sooner. */
const MOST_FETCHED_BY_NAME = 200;
const UNTRACKED = ['unversioned', 'ignored', 'external', 'none', 'deleted'];
/** These concern all that is below a directory. */
const RESTRUCTURED = ['added', 'deleted', 'replaced', 'missing', 'obstructed', 'incomplete'];
const STRAY_LINE_END: Partial<Record<string, RegExp>> = {
  native: /\r/,
  LF: /\r/,
  CR: /\n/,
  CRLF: /\r(?!\n)|(?<!\r)\n/,
};

export const svnTree: TreeReader = {
  marker: '.svn',

  async read(request) {
    const top = await findTop(request, () => svnInfo(nearestWorkingCopy(request.cwd), 'wc-root'));
    const url = await svnInfo(top, 'url');
    const ignoring = `--config-option=config:miscellany:global-ignores=${GLOBAL_IGNORES}`;
    const status = await svnStatus(top, ['--show-updates', '--verbose', '--ignore-externals', ignoring]);
    const revision = status.against;
    if (revision === undefined) throw new UserError(`${url} is not in the repository: check --topdir and --topfile`);

    const entries = status.entries.filter((entry) => !isExternal(entry));
    const changed = entries.filter((entry) => differs(top, entry));
    const roots = topmost([...changed.map(({ path }) => path), ...(await unnoticedChanges(top, entries))]);
    const tracked = entries
      .filter((entry) => !UNTRACKED.includes(entry['wc-status'].item))
      .map(({ path }) => path)
      .filter((path) => isWithin(roots, path) && !isDirectory(top, path));
    const untracked = withoutOwnFiles(await untrackedIn(top, entries));
    const onlyHere = new Set(changed.filter(isOnlyHere).map(({ path }) => path));

    const patch = await inScratch(async (scratch) => {
      const directory = join(scratch, 'base');
      const wanted = [...roots].filter((path) => !onlyHere.has(path));
      await fetchBase(directory, url, revision, wanted);
      const all = wanted.length > 0 ? filesAt(directory, '.', (name) => name === '.svn') : [];
      const base = { directory, files: all.filter((path) => isWithin(roots, path)) };
      return patchFromScratch(top, base, request.untracked ? [...tracked, ...untracked] : tracked);
    });
    const warnings = await externalWarnings(top, status.entries.filter(isExternal));
    if (!request.branch && /\/(branches|tags)\/[^/]/.test(url)) {
      warnings.push('This tree seems to be on a branch, but without --branch the default one is built.');
    }
    return { top, branch: request.branch || null, revision, patch, untracked, warnings };
  },
};

/** Svn will not answer for an untracked directory. */
function nearestWorkingCopy(cwd: string): string {
  for (let directory = realpathSync(cwd); directory !== dirname(directory); directory = dirname(directory)) {
    if (existsSync(join(directory, '.svn'))) return directory;
  }
  return cwd;
}

const isExternal = ({ 'wc-status': here }: SvnEntry): boolean =>
  here.item === 'external' || here['file-external'] === 'true';

const isOnlyHere = (entry: SvnEntry): boolean => entry['wc-status'].item === 'added' && !entry['repos-status'];

function isDirectory(top: string, path: string): boolean {
  // With the slash, a path that leads through a file is merely absent.
  return existsSync(join(top, path, '/')) && lstatSync(join(top, path)).isDirectory();
}

function differs(top: string, { path, 'wc-status': here, 'repos-status': there }: SvnEntry): boolean {
  if (here.switched === 'true') return path !== '.';
  if (RESTRUCTURED.includes(here.item) || RESTRUCTURED.includes(there?.item ?? '')) return true;
  const states = [here.item, here.props, there?.item, there?.props];
  return states.some((state) => state === 'modified' || state === 'conflicted') && !isDirectory(top, path);
}

/** Svn calls a file unchanged if only its mode, or the line ends that it translates, have changed. */
async function unnoticedChanges(top: string, entries: readonly SvnEntry[]): Promise<string[]> {
  const properties = await svnProperties(top, ['--recursive']);
  const valuesOf = (wanted: string): Map<string, string> =>
    new Map(properties.filter(({ name }) => name === wanted).map(({ path, value }) => [path, value]));
  const [executable, eolStyle] = [valuesOf('svn:executable'), valuesOf('svn:eol-style')];
  const paths = entries.filter((entry) => entry['wc-status'].item === 'normal').map(({ path }) => path);
  return paths.filter((path) => {
    const file = lstatSync(join(top, path));
    if (!file.isFile()) return false;
    if (Boolean(file.mode & 0o100) !== executable.has(path)) return true;
    return STRAY_LINE_END[eolStyle.get(path) ?? '']?.test(readFileSync(join(top, path), 'latin1'));
  });
}

function isWithin(roots: ReadonlySet<string>, path: string): boolean {
  return roots.has(path) || (path !== '.' && isWithin(roots, dirname(path)));
}

function topmost(paths: readonly string[]): Set<string> {
  const all = new Set(paths);
  return new Set(paths.filter((path) => path === '.' || !isWithin(all, dirname(path))));
}

/** A checkout expands keywords and line ends, and sets modes, as the slave's will. */
async function fetchBase(directory: string, url: string, revision: string, paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  const options = ['--quiet', '--ignore-externals', `--revision=${revision}`];
  const whole = paths.length > MOST_FETCHED_BY_NAME || paths.includes('.');
  const depth = `--depth=${whole ? 'infinity' : 'empty'}`;
  await svn(dirname(directory), ['checkout', ...options, depth], [pegged(url, revision), directory]);
  if (whole) return;
  // The leading ./ keeps a name such as ^ or http: from being read as an address.
  const targets = paths.map((path) => pegged(`./${path}`));
  await svn(directory, ['update', ...options, '--parents'], targets);
}

/** Svn names an untracked directory but does not look inside. */
async function untrackedIn(top: string, entries: readonly SvnEntry[]): Promise<string[]> {
  const files: string[][] = [];
  for (const { path } of entries.filter((entry) => entry['wc-status'].item === 'unversioned')) {
    const patterns = isDirectory(top, path) ? await ignoredBelow(top, dirname(path)) : [];
    files.push(filesAt(top, path, matchesAny(patterns)));
  }
  return files.flat().sort();
}

async function ignoredBelow(top: string, directory: string): Promise<string[]> {
  const properties = await svnProperties(top, ['--show-inherited-props'], pegged(`./${directory}`));
  const inherited = properties.filter(({ name }) => name === 'svn:global-ignores').map(({ value }) => value);
  return [GLOBAL_IGNORES, '.svn .git .hg .bzr', ...inherited].flatMap(wordsOf);
}

async function externalWarnings(top: string, externals: readonly SvnEntry[]): Promise<string[]> {
  if (externals.length === 0) return [];
  const { entries } = await svnStatus(top, ['--quiet']);
  const roots = new Set(externals.map(({ path }) => path));
  return entries
    .filter(({ path, 'wc-status': { item } }) => isWithin(roots, path) && item !== 'normal' && item !== 'external')
    .map(({ path }) => `${path} belongs to an external, so its changes are not sent.`);
}
