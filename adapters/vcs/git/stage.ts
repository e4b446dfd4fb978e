import { copyFileSync, existsSync, statSync, utimesSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { quote } from '../patches/quoting.js';
import { ask, type Git, gitIn, lineOf, readable, recordsOf } from './command.js';

/** A copy of the developer's index, with an object store of its own in front of theirs. */
export interface Stage {
  readonly top: string;
  readonly gitDirectory: string;
  /** Whatever this writes goes to the copy. */
  readonly git: Git;
  /** The developer's own value of a setting, with a boolean as `true` or `false`. */
  setting(name: string): Promise<string | null>;
}

export interface Difference {
  readonly name: string;
  readonly oldMode: string;
  readonly mode: string;
  readonly hash: string;
}

export const MODE = { absent: '000000', file: '100644', executable: '100755', submodule: '160000' };

const WRITE_NOTHING_ELSE = [
  'core.splitIndex=false',
  'core.hooksPath=/dev/null',
  'gc.auto=0',
  'maintenance.auto=false',
  // LFS would store the content where no slave can get it, and leave us a pointer.
  'filter.lfs.clean=',
  'filter.lfs.process=',
  'filter.lfs.required=false',
];
const OVERLOOK_NOTHING = [
  'core.ignoreStat=false',
  'core.trustCtime=true',
  'core.checkStat=default',
  'core.sparseCheckout=false',
  'index.sparse=false',
  'core.safeCrlf=false',
  'core.attributesFile=/dev/null',
  'add.ignoreErrors=false',
];
const BE_QUICK = ['core.looseCompression=0', 'core.fsync=none'];

/** `scratch` is an empty bare repository, which can read the developer's objects from here on. */
export async function openStage(top: string, scratch: string): Promise<Stage> {
  const own = gitIn(top);
  const pathOf = async (...query: string[]): Promise<string> =>
    resolve(top, lineOf(await own(['rev-parse', ...query])));
  const setting: Stage['setting'] = (name) => ask(own, ['config', '--type=bool-or-str', '--get', name]);
  const [gitDirectory, objects, autocrlf] = await Promise.all([
    pathOf('--git-dir'),
    pathOf('--git-path', 'objects'),
    setting('core.autocrlf'),
  ]);
  const env = { GIT_INDEX_FILE: join(scratch, 'staged'), GIT_OBJECT_DIRECTORY: join(scratch, 'objects') };
  await writeFile(join(scratch, 'objects', 'info', 'alternates'), quote(Buffer.from(objects).toString('latin1')));
  const index = join(gitDirectory, 'index');
  if (existsSync(index)) copyIndex(index, env.GIT_INDEX_FILE);
  // Under `input`, git writes no CRLF, so any on disk is the developer's.
  const lineEnds = `core.autocrlf=${autocrlf === 'true'}`;
  const git = gitIn(top, env, [...WRITE_NOTHING_ELSE, ...OVERLOOK_NOTHING, ...BE_QUICK, lineEnds]);
  return { top, gitDirectory, git, setting };
}

/** Git distrusts what it knows of files that are as young as the index. A newer copy would hide a quick edit. */
export function copyIndex(from: string, to: string): void {
  const seconds = Math.floor(statSync(from).mtimeMs / 1000);
  copyFileSync(from, to);
  utimesSync(to, seconds, seconds);
}

/** Runs a plumbing command such as diff-files. */
export async function differences(git: Git, command: readonly string[]): Promise<Difference[]> {
  const output = await git([...command, '--raw', '-z', '--ignore-submodules=none', '--']);
  const records = recordsOf(output);
  return Array.from({ length: records.length / 2 }, (_, index) => {
    const [oldMode = '', mode = '', , hash = ''] = (records[2 * index] ?? '').slice(1).split(' ');
    return { name: records[2 * index + 1] ?? '', oldMode, mode, hash };
  });
}

/** One warning that ends in the names, or none if there are no names. */
export function warningAbout(names: readonly string[], sentence: string): string[] {
  if (names.length === 0) return [];
  const shown = names.slice(0, 5).map((name) => JSON.stringify(readable(name)));
  const rest = names.length > shown.length ? ` and ${names.length - shown.length} more` : '';
  return [`${sentence}: ${shown.join(', ')}${rest}.`];
}
