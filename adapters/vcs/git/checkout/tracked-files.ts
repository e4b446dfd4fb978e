import { chmodSync, copyFileSync, existsSync, lstatSync, mkdirSync, rmSync, type Stats, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readIfPresent } from '../../../platform/system/files.js';
import { removeTree } from '../../checkout/directories.js';
import { textOf } from '../../checkout/tree-entries.js';
import { succeeds } from '../../common/succeeds.js';
import { ProgramFailed, type RunOptions } from '../../common/workspace.js';
import type { Patch } from '../../patches/patch.js';
import { gitApply } from '../../patches/plain-git.js';
import { pathIn } from '../../patches/quoting.js';
import { asRecords, recordsOf } from '../command.js';
import { copyIndex, differences, MODE } from '../stage.js';
import type { Repository } from './repository.js';

/** Whatever the slave's own settings say, the index is one file, and git looks at the disk. */
const PLAIN_INDEX = ['core.splitIndex=false', 'core.fsmonitor=', 'core.ignoreStat=false'].flatMap((setting) => [
  '-c',
  setting,
]);

/** The directories and submodules of a tree, as far as they are real directories on the disk. Names are latin1 text. */
export interface Outline {
  readonly directories: readonly string[];
  readonly submodules: readonly { readonly name: string; readonly commit: string }[];
}

/** A path whose entry a checkout changes, with its mode before and after. */
interface Change {
  readonly name: string;
  readonly was: string;
  readonly becomes: string;
}

/**
 * The tracked files of a working copy. What the last checkout wrote is known from an index of our own, in `notes`, since
 * a step may have changed the one in .git. Only files that differ are written, so the others keep their times.
 */
export class TrackedFiles {
  private readonly index: string;
  private readonly unfinished: string;
  private readonly leftIndex: string;

  constructor(
    private readonly copy: Repository,
    private readonly directory: string,
    private readonly notes: string,
  ) {
    this.index = join(notes, 'index');
    this.unfinished = join(notes, 'unfinished');
    this.leftIndex = join(notes, 'left-index');
  }

  /** Call it before .git is made anew. An index that a step has changed tells which files its git commands put there. */
  rememberLeftIndex(): void {
    if (existsSync(this.unfinished)) throw new ProgramFailed('its last checkout was cut short');
    const path = join(this.copy.gitDirectory, 'index');
    const left = this.statusOf('.git')?.isDirectory() && this.statusOf('.git/index')?.isFile() && readIfPresent(path);
    if (left && !readIfPresent(this.index)?.equals(left)) copyIndex(path, this.leftIndex);
  }

  /** For a copy of a working copy, in which git would take every file for changed, and write it again. */
  async refresh(): Promise<void> {
    await succeeds(this.withIndex(this.index, ['update-index', '-q', '--refresh']));
  }

  /** The tree that a git-format patch makes of a commit. The files are not touched. */
  async patched(commit: string, patch: Patch): Promise<string> {
    const index = join(this.notes, 'patched-index');
    // Most tries have the same base as the last.
    const base = join(this.notes, 'base', commit);
    if (!existsSync(base)) {
      rmSync(dirname(base), { recursive: true, force: true });
      mkdirSync(dirname(base));
      await this.withIndex(base, ['read-tree', '--no-recurse-submodules', commit]);
    }
    rmSync(`${index}.lock`, { force: true });
    copyFileSync(base, index);
    await this.withIndex(index, [...gitApply(patch), '--cached'], { stdin: patch.body });
    return (await this.withIndex(index, ['write-tree', '--missing-ok'])).trim();
  }

  /** Another program is about to change these files. The next checkout then restores or removes each. */
  async distrust(names: readonly string[], hashLength: number): Promise<void> {
    const stdin = asRecords(names.map((name) => `${MODE.file} ${'1'.repeat(hashLength)}\t${name}`));
    await this.withIndex(this.index, ['update-index', '--add', '--replace', '-z', '--index-info'], { stdin });
  }

  async become(tree: string): Promise<Outline> {
    rmSync(`${this.index}.lock`, { force: true });
    const entries = recordsOf(await this.withIndex(this.index, ['ls-tree', '-r', '-d', '-z', tree])).map((record) => {
      const [mode, , commit = ''] = record.slice(0, record.indexOf('\t')).split(' ');
      return { mode, commit, name: record.slice(record.indexOf('\t') + 1) };
    });
    this.makeWritable(['', ...entries.map(({ name }) => name)]);
    const changes = await this.changesTo(tree);

    writeFileSync(this.unfinished, '');
    for (const { name, was, becomes } of changes) {
      // Git leaves the files of a submodule that has gone.
      if (was !== MODE.submodule || becomes === MODE.submodule || !this.isPresent(name)) continue;
      await removeTree(this.copy.workspace, join(this.directory, textOf(name)));
    }
    if (existsSync(this.leftIndex)) await succeeds(this.readTree(this.leftIndex, tree));
    for (const path of [this.leftIndex, `${this.leftIndex}.lock`]) rmSync(path, { force: true });
    await this.readTree(this.index, tree);
    if (changes.some(({ name }) => /(^|\/)\.gitattributes$/.test(name))) {
      // Files that have not changed may now have other line ends, or another filter.
      rmSync(this.index);
      await this.readTree(this.index, tree);
    }
    this.requireGone(changes);
    copyIndex(this.index, join(this.copy.gitDirectory, 'index'));
    rmSync(this.unfinished);

    const present = entries.filter(({ name }) => this.statusOf(name)?.isDirectory());
    return {
      directories: present.filter(({ mode }) => mode !== MODE.submodule).map(({ name }) => name),
      submodules: present.filter(({ mode }) => mode === MODE.submodule),
    };
  }

  /** Removes the files that are not tracked. */
  async clean({ directories }: Outline, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    // Git passes over a .git in a tracked directory.
    for (const name of directories.filter((name) => this.statusOf(`${name}/.git`))) {
      await removeTree(this.copy.workspace, join(this.directory, textOf(name), '.git'));
    }
    // The second f removes repositories that a build made inside the tree.
    await this.copy.run(['clean', ignoredToo ? '-qffdx' : '-qffd']);
  }

  private async changesTo(tree: string): Promise<Change[]> {
    if (!existsSync(this.index)) return [];
    const git = (args: readonly string[]): Promise<string> => this.withIndex(this.index, args);
    // Git takes the tree for the old side.
    const found = await differences(git, ['diff-index', '--cached', '--no-renames', tree]);
    return found.map(({ name, oldMode, mode }) => ({ name, was: mode, becomes: oldMode }));
  }

  /** Git only warns of a file that it cannot remove. On a disk that ignores case, another file may have its place. */
  private requireGone(changes: readonly Change[]): void {
    const removed = changes.filter(({ becomes }) => becomes === MODE.absent).map(({ name }) => name);
    const kept = new Set(changes.flatMap(({ name, becomes }) => (becomes === MODE.absent ? [] : name.toLowerCase())));
    const left = removed.find(
      (name) => this.isPresent(name) && !this.statusOf(name)?.isDirectory() && !kept.has(name.toLowerCase()),
    );
    if (left !== undefined) throw new ProgramFailed(`${textOf(left)} is still there`);
  }

  private makeWritable(directories: readonly string[]): void {
    const real = new Set(['.']);
    for (const name of directories) {
      const status = real.has(dirname(name)) ? this.statusOf(name) : undefined;
      if (!status?.isDirectory()) continue;
      real.add(name);
      if ((status.mode & 0o700) !== 0o700) chmodSync(pathIn(this.directory, name), status.mode | 0o700);
    }
  }

  /** Says whether a path exists, and is not behind a symbolic link. */
  private isPresent(name: string): boolean {
    const isReal = (directory: string): boolean =>
      directory === '.' || (isReal(dirname(directory)) && (this.statusOf(directory)?.isDirectory() ?? false));
    return this.statusOf(name) !== undefined && isReal(dirname(name));
  }

  private statusOf(name: string): Stats | undefined {
    try {
      return lstatSync(pathIn(this.directory, name), { throwIfNoEntry: false });
    } catch {
      return undefined;
    }
  }

  private readTree(index: string, tree: string): Promise<string> {
    return this.withIndex(index, ['read-tree', '--reset', '-u', '--no-recurse-submodules', tree]);
  }

  private withIndex(index: string, args: readonly string[], options: RunOptions = {}): Promise<string> {
    return this.copy.read([...PLAIN_INDEX, ...args], {
      ...options,
      encoding: 'latin1',
      env: { GIT_INDEX_FILE: index },
    });
  }
}
