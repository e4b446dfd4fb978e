import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type FileChange, type FileContent, patchFromFiles } from '../patches/from-files.js';
import type { Patch } from '../patches/patch.js';

// Where a system's own diff cannot carry every change, the base is checked out beside the tree, as a slave would do it.

export async function inScratch<A>(work: (directory: string) => Promise<A>): Promise<A> {
  const directory = await mkdtemp(join(tmpdir(), 'buildloom-base-'));
  try {
    return await work(directory);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** The files and links at or below a path, relative to the top. */
export function filesAt(top: string, path: string, leaveOut: (name: string, parent: string) => boolean): string[] {
  const directory = join(top, path);
  const found = lstatSync(directory, { throwIfNoEntry: false });
  // A name that is not UTF-8 is listed but cannot be found again.
  if (!found?.isDirectory()) return !found || found.isFile() || found.isSymbolicLink() ? [path] : [];
  return readdirSync(directory)
    .filter((name) => !leaveOut(name, directory))
    .flatMap((name) => filesAt(top, join(path, name), leaveOut));
}

export function fileAt(path: string): FileContent {
  const found = lstatSync(path);
  if (found.isSymbolicLink()) return { bytes: readlinkSync(path, 'buffer'), kind: 'symlink' };
  return { bytes: readFileSync(path), kind: found.mode & 0o100 ? 'executable' : 'file' };
}

/** The patch that makes the tree's files of those in `base`, and adds those of `paths` that are not among them. */
export async function patchFromScratch(
  top: string,
  base: { readonly directory: string; readonly files: readonly string[] },
  paths: readonly string[],
): Promise<Patch> {
  const changes: FileChange[] = [];
  for (const path of base.files) {
    const before = fileAt(join(base.directory, path));
    // Dropping what is unchanged at once keeps a whole tree out of memory.
    if (!isSame(before, top, path)) changes.push({ path, base: before });
  }
  const inBase = new Set(base.files);
  for (const path of new Set(paths)) if (!inBase.has(path)) changes.push({ path, base: null });
  return patchFromFiles(top, changes);
}

/** When in doubt, as with a file that is missing or lies behind a link, `patchFromFiles` decides. */
function isSame(before: FileContent, top: string, path: string): boolean {
  try {
    const parent = join(top, dirname(path));
    if (realpathSync.native(parent) !== parent || lstatSync(join(top, path)).isFIFO()) return false;
    const now = fileAt(join(top, path));
    return now.kind === before.kind && now.bytes.equals(before.bytes);
  } catch {
    return false;
  }
}
