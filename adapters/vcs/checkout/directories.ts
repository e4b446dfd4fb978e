import { lstat, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { succeeds } from '../common/succeeds.js';
import type { Workspace } from '../common/workspace.js';

// Programs do this work, so that it can be cancelled, shows in the log, and copes with names that are not UTF-8.

export async function removeTree(workspace: Workspace, path: string): Promise<void> {
  if (!(await lstat(path).catch(() => null))) return;
  const beside = { cwd: dirname(path) };
  if (await succeeds(workspace.run(['rm', '-rf', path], beside))) return;
  // Some tools, Go among them, leave directories that cannot be written to.
  await succeeds(workspace.run(['chmod', '-R', 'u+rwX', path], beside));
  await workspace.run(['rm', '-rf', path], beside);
}

/** `to` must not exist. */
export async function copyTree(workspace: Workspace, from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await workspace.run(['cp', '-RPp', from, to], { cwd: dirname(to) });
}

export async function removeAllNamed(workspace: Workspace, tree: string, name: string): Promise<void> {
  await workspace.run(['find', '.', '-name', name, '-prune', '-exec', 'rm', '-rf', '{}', '+'], { cwd: tree });
}

/** If tidying fails, it is done once more with every directory made writable. */
export async function despiteReadOnly(workspace: Workspace, tree: string, tidy: () => Promise<void>): Promise<void> {
  if (await succeeds(tidy())) return;
  const unwritable = ['.', '-type', 'd', '!', '-perm', '-700'];
  await succeeds(workspace.run(['find', ...unwritable, '-exec', 'chmod', 'u+rwx', '{}', ';'], { cwd: tree }));
  await tidy();
}
