// In an entry's archive, each path of the step stands under its number. So an entry names no place on the disk.
import { lstatSync, mkdirSync, readdirSync, renameSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Member } from '../../../../platform/archive/write.js';
import { removeFiles } from '../../../../platform/system/removal.js';
import { UserError } from '../../../../platform/system/user-error.js';

const statusOf = (path: string): Stats | undefined => lstatSync(path, { throwIfNoEntry: false });

/** The tree may have put a link where a path leads through. */
function placeOf(directory: string, path: string): string {
  for (let parent = dirname(path); parent !== '.'; parent = dirname(parent)) {
    if (statusOf(join(directory, parent))?.isSymbolicLink()) throw new UserError(`${path} is behind a symbolic link`);
  }
  return join(directory, path);
}

export function* membersOf(directory: string, paths: readonly string[]): Iterable<Member> {
  for (const [i, path] of paths.entries()) yield* walk(`${i}`, placeOf(directory, path));
}

function* walk(name: string, path: string): Iterable<Member> {
  const stats = statusOf(path);
  if (stats?.isFile() || stats?.isDirectory() || stats?.isSymbolicLink()) yield { name, path, stats };
  if (stats?.isDirectory()) {
    for (const child of readdirSync(path).sort()) yield* walk(`${name}/${child}`, join(path, child));
  }
}

/** Nothing is replaced until the whole archive has been unpacked and found right. */
export async function restorePaths(
  archive: AsyncIterable<Buffer>,
  { directory, paths, scratch }: { directory: string; paths: readonly string[]; scratch: string },
  signal: AbortSignal,
): Promise<void> {
  const { unpackArchive } = await import('../../../../platform/archive/unpack.js');
  const places = paths.map((path) => placeOf(directory, path));
  await removeFiles(scratch);
  mkdirSync(dirname(scratch), { recursive: true });
  try {
    await unpackArchive(archive, scratch, signal);
    for (const [i, place] of places.entries()) {
      if (!statusOf(join(scratch, `${i}`))) continue;
      await removeFiles(place);
      mkdirSync(dirname(place), { recursive: true });
      renameSync(join(scratch, `${i}`), place);
    }
  } finally {
    await removeFiles(scratch);
  }
}
