// Ways to make files survive a power cut.
import { open, readdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PRIVATE } from './files.js';

/** For a directory, this syncs the names in it. */
export async function syncPath(path: string): Promise<void> {
  const file = await open(path);
  await file.sync().finally(() => file.close());
}

/** Nothing may change the directory meanwhile. */
export async function syncTree(directory: string, progress: (done: number, total: number) => void): Promise<void> {
  const names = await readdir(directory, { recursive: true });
  for (const [done, name] of names.entries()) {
    progress(done, names.length);
    await syncPath(join(directory, name));
  }
  await syncPath(directory);
  await syncPath(dirname(directory));
}

/** After a power cut the file has the old content or the new. */
export async function replaceSynced(path: string, content: string): Promise<void> {
  const draft = `${path}.tmp`;
  await writeFile(draft, content, { mode: PRIVATE });
  await syncPath(draft);
  await rename(draft, path);
  await syncPath(dirname(path));
}
