// Builds run at one path, since their products may name it. A working copy that is not wanted there waits in the store.
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { system } from '../../platform/os/system.js';
import { succeeds } from '../common/succeeds.js';
import type { Workspace } from '../common/workspace.js';
import { copyTree, removeTree } from './directories.js';

export interface WorkingCopy {
  readonly directory: string;
  /** Holds the settings that the copy was made with. It exists only while the copy is whole. */
  readonly record: string;
  readonly notes: string;
}

/** Ordinary builds share one working copy, and tries another. Any other is used once. */
export type Keeper = 'builds' | 'tries' | 'nobody';

const NAMES = {
  builds: { inUse: 'build', waiting: 'waiting' },
  tries: { inUse: 'try', waiting: 'waiting-try' },
  nobody: { inUse: 'once', waiting: 'once' },
};

export function placeOf({ directory, store }: Workspace, keeper: Keeper, state: 'inUse' | 'waiting'): WorkingCopy {
  const name = NAMES[keeper][state];
  return {
    directory: state === 'inUse' ? directory : join(store, name),
    record: join(store, `${name}.json`),
    notes: join(store, `${keeper}-notes`),
  };
}

export const pristineCopyOf = ({ store }: Workspace): WorkingCopy => ({
  directory: join(store, 'source'),
  record: join(store, 'source.json'),
  notes: join(store, 'source-notes'),
});

/** Afterwards the build's directory holds this keeper's working copy, or nothing that has a record. */
export async function bringIn(workspace: Workspace, keeper: Keeper): Promise<WorkingCopy> {
  await mkdir(workspace.store, { recursive: true });
  await rm(placeOf(workspace, 'nobody', 'inUse').record, { force: true });
  for (const other of (['builds', 'tries'] as const).filter((name) => name !== keeper)) {
    await move(workspace, placeOf(workspace, other, 'inUse'), placeOf(workspace, other, 'waiting'));
  }
  const inUse = placeOf(workspace, keeper, 'inUse');
  if (keeper !== 'nobody') await move(workspace, placeOf(workspace, keeper, 'waiting'), inUse);
  return inUse;
}

export async function settingsOf(copy: WorkingCopy): Promise<string | null> {
  return existsSync(copy.directory) ? readFile(copy.record, 'utf8').catch(() => null) : null;
}

export async function wipe(workspace: Workspace, copy: WorkingCopy): Promise<void> {
  // The record goes first, so that a wipe which is cut short leaves nothing that looks usable.
  await rm(copy.record, { force: true });
  await removeTree(workspace, copy.directory);
  await removeTree(workspace, copy.notes);
}

/** Copies the files with their times, but not the top's metadata. Says whether it could. */
export async function duplicate(
  workspace: Workspace,
  from: WorkingCopy,
  to: WorkingCopy,
  metadata: string,
): Promise<boolean> {
  const settings = await settingsOf(from);
  if (settings === null || !existsSync(from.notes)) return false;
  await wipe(workspace, to);
  await mkdir(to.directory, { recursive: true });
  const names = (await readdir(from.directory)).filter((name) => name !== metadata).map((name) => `./${name}`);
  if (!(await succeeds(workspace.run(system.files.copy(names, to.directory), { cwd: from.directory })))) return false;
  await copyTree(workspace, from.notes, to.notes);
  await writeFile(to.record, settings);
  return true;
}

/** Does nothing unless `from` is whole. While it moves, neither place has a record. */
async function move(workspace: Workspace, from: WorkingCopy, to: WorkingCopy): Promise<void> {
  const settings = await settingsOf(from);
  await rm(from.record, { force: true });
  if (settings === null) return;
  await rm(to.record, { force: true });
  await removeTree(workspace, to.directory);
  await mkdir(dirname(to.directory), { recursive: true });
  await rename(from.directory, to.directory);
  await writeFile(to.record, settings);
}
