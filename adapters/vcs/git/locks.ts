import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';

/** Removes the lock files of a killed git, those of refs too. No git may be at work there. */
export async function removeLocks(gitDirectory: string): Promise<void> {
  const entries = await readdir(gitDirectory, { withFileTypes: true }).catch(() => []);
  const isRepository = entries.some((entry) => entry.name === 'HEAD');
  const removals = entries.map(async (entry) => {
    const path = join(gitDirectory, entry.name);
    const isBulky = isRepository && entry.name === 'objects';
    if (entry.isDirectory() && !isBulky) await removeLocks(path);
    // A lock that cannot be removed is left for git to complain of.
    else if (entry.name.endsWith('.lock')) await rm(path).catch(() => {});
  });
  await Promise.all(removals);
}
