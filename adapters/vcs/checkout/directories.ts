import { lstat, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { system } from '../../platform/os/system.js';
import { succeeds } from '../common/succeeds.js';
import type { Workspace } from '../common/workspace.js';

export async function removeTree(workspace: Workspace, path: string): Promise<void> {
  if (!(await lstat(path).catch(() => null))) return;
  const beside = { cwd: dirname(path) };
  if (await succeeds(workspace.run(system.files.remove(path), beside))) return;
  // Some tools, Go among them, leave directories that cannot be written to.
  await succeeds(workspace.run(system.files.makeWritable(path), beside));
  await workspace.run(system.files.remove(path), beside);
}

/** `to` must not exist. */
export async function copyTree(workspace: Workspace, from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await workspace.run(system.files.copy([from], to), { cwd: dirname(to) });
}

export async function removeAllNamed(workspace: Workspace, tree: string, name: string): Promise<void> {
  await workspace.run(system.files.removeNamed(name), { cwd: tree });
}

/** If tidying fails, it is done once more with every directory made writable. */
export async function despiteReadOnly(workspace: Workspace, tree: string, tidy: () => Promise<void>): Promise<void> {
  if (await succeeds(tidy())) return;
  await succeeds(workspace.run(system.files.makeDirectoriesWritable, { cwd: tree }));
  await tidy();
}
