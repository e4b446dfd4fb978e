import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { system } from '../../platform/os/system.js';
import { messageOf } from '../../platform/system/user-error.js';
import { ProgramFailed, type Workspace } from '../common/workspace.js';
import { bytesOf } from '../patches/quoting.js';
import { entriesOf, textOf, type TreeEntry } from './tree-entries.js';

/** Without this file a program would search upwards, and work on some tree that encloses the directory. */
export function requireMetadata(directory: string, path: string): void {
  if (!existsSync(join(directory, path))) throw new ProgramFailed(`it has no ${path}`);
}

/** Removes what `isUnwanted` picks from the top and the tracked directories, for a system that cannot tidy up itself. */
export async function removeEntries(
  workspace: Workspace,
  directory: string,
  tracked: Pick<ReadonlySet<string>, 'has'>,
  isUnwanted: (path: string, entry: TreeEntry) => boolean,
): Promise<void> {
  const unwanted = readEntries(directory, tracked).filter((entry) => isUnwanted(textOf(entry.name), entry));
  if (unwanted.length === 0) return;
  const stdin = bytesOf(unwanted.map(({ name }) => `./${name}\0`).join(''));
  await workspace.run(system.files.removeListed, { cwd: directory, stdin });
}

function readEntries(directory: string, tracked: Pick<ReadonlySet<string>, 'has'>): TreeEntry[] {
  try {
    return [...entriesOf(directory, (name) => tracked.has(textOf(name)))];
  } catch (error) {
    throw new ProgramFailed(messageOf(error));
  }
}
