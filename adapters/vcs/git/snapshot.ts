import { lstatSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathIn } from '../patches/quoting.js';
import { withoutOwnFiles } from '../working-copy/own-files.js';
import { asRecords, lineOf, readable, recordsOf } from './command.js';
import { undoConversions } from './conversions.js';
import { type Difference, differences, MODE, type Stage, warningAbout } from './stage.js';

interface Snapshot {
  /** The hash of a git tree. */
  readonly tree: string;
  readonly untracked: readonly string[];
  readonly warnings: readonly string[];
}

interface Entry {
  /** From ls-files: M is unmerged, S skip-worktree, and lower case assume-unchanged. */
  readonly tag: string;
  readonly mode: string;
  readonly name: string;
}

/** Stages what is on disk. Files outside a sparse checkout stay as the index has them. */
export async function takeSnapshot(stage: Stage, base: Promise<string>, withUntracked: boolean): Promise<Snapshot> {
  const { git } = stage;
  const entries = recordsOf(await git(['ls-files', '--stage', '-v', '-z'])).map(toEntry);
  const { revealed, absent } = await revealFlagged(stage, entries);
  const modes = await judgeModes(stage, entries);
  await git(['-c', `core.fileMode=${modes.areReal}`, 'add', '--update']);

  const others = withoutOwnFiles(recordsOf(await git(['ls-files', '--others', '--exclude-standard', '-z'])));
  const untracked = others.filter((name) => !name.endsWith('/'));
  if (withUntracked) await updateIndex(stage, '--add', untracked, modes.areReal);

  const changes = await differences(git, ['diff-index', '--cached', await base]);
  const present = changes.filter(({ name }) => !absent.has(name));
  const conflicts = new Set(entries.filter(({ tag }) => tag.toUpperCase() === 'M').map(({ name }) => name));
  const warnings = [
    ...warningAbout([...conflicts], 'These have unresolved conflicts, and are sent as they are'),
    ...warningAbout(
      changes.map(({ name }) => name).filter((name) => revealed.has(name)),
      'These are marked assume-unchanged or skip-worktree, but differ from the base and are sent',
    ),
    ...modes.warnings,
    ...warningAbout(
      withUntracked ? others.filter((name) => name.endsWith('/')) : [],
      'A patch cannot carry repositories inside the tree',
    ),
    ...(await judgeSubmodules(stage, entries, changes)),
    ...(await undoConversions(stage, present)),
  ];
  const tree = lineOf(await git(['write-tree', '--missing-ok']));
  return { tree, untracked: others.map(readable), warnings };
}

function toEntry(record: string): Entry {
  return { tag: record.charAt(0), mode: record.slice(2, 8), name: record.slice(record.indexOf('\t') + 1) };
}

async function updateIndex({ git }: Stage, option: string, names: readonly string[], modes = true): Promise<void> {
  if (names.length === 0) return;
  await git(['-c', `core.fileMode=${modes}`, 'update-index', option, '-z', '--stdin'], { stdin: asRecords(names) });
}

/** Clears the flags that keep git from looking at a file. */
async function revealFlagged(
  stage: Stage,
  entries: readonly Entry[],
): Promise<{ revealed: ReadonlySet<string>; absent: ReadonlySet<string> }> {
  const tagged = (pattern: RegExp): string[] => entries.filter(({ tag }) => pattern.test(tag)).map(({ name }) => name);
  const skipped = tagged(/s/i);
  const isSparse = skipped.length > 0 && (await stage.setting('core.sparseCheckout')) === 'true';
  const absent = new Set(isSparse ? skipped.filter((name) => !isOnDisk(stage.top, name)) : []);
  const [assumed, unskipped] = [tagged(/[hs]/), skipped.filter((name) => !absent.has(name))];
  await updateIndex(stage, '--no-assume-unchanged', assumed);
  await updateIndex(stage, '--no-skip-worktree', unskipped);
  return { revealed: new Set([...assumed, ...unskipped]), absent };
}

function isOnDisk(top: string, name: string): boolean {
  try {
    return lstatSync(pathIn(top, name), { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** core.fileMode=false is believed only where the disk shows every file as executable, or none that should be. */
async function judgeModes(stage: Stage, entries: readonly Entry[]): Promise<{ areReal: boolean; warnings: string[] }> {
  if ((await stage.setting('core.fileMode')) !== 'false') return { areReal: true, warnings: [] };
  if (statSync(join(stage.gitDirectory, 'HEAD')).mode & 0o100) return { areReal: false, warnings: [] };
  const onDisk = await differences(stage.git, ['-c', 'core.fileMode=true', 'diff-files']);
  const turned = (from: string, to: string): string[] =>
    onDisk.filter(({ oldMode, mode }) => oldMode === from && mode === to).map(({ name }) => name);
  const [gained, lost] = [turned(MODE.file, MODE.executable), turned(MODE.executable, MODE.file)];
  const executables = entries.filter(({ mode }) => mode === MODE.executable).length;
  const areReal = lost.length === 0 || executables + gained.length > lost.length;
  const sentence = areReal
    ? 'These are sent with the mode that they have on disk, which core.fileMode=false keeps out of a commit'
    : 'With core.fileMode=false, these stay executable although they are not on disk';
  return { areReal, warnings: warningAbout([...gained, ...lost], sentence) };
}

async function judgeSubmodules(stage: Stage, entries: readonly Entry[], changes: Difference[]): Promise<string[]> {
  const submodules = (files: readonly (Entry | Difference)[]): string[] =>
    files.filter(({ mode }) => mode === MODE.submodule).map(({ name }) => name);
  if (submodules(entries).length === 0) return [];
  const dirty = submodules(await differences(stage.git, ['diff-files']));
  return [
    ...warningAbout(dirty, 'A patch cannot carry changes inside a submodule, so commit and push those in'),
    ...warningAbout(submodules(changes), 'These submodules are at another commit, which a slave gets only if pushed'),
  ];
}
