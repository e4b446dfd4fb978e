import { closeSync, futimesSync, mkdirSync, openSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UserError } from '../system/user-error.js';
import { readArchive, type Sink } from './read.js';

/** Fills a new directory. Each entry must lie in a directory that the archive has made, so none is written through a link. */
export async function unpackArchive(
  archive: AsyncIterable<Buffer>,
  directory: string,
  signal: AbortSignal,
): Promise<void> {
  mkdirSync(directory);
  const made = new Set(['.']);
  let open: number | null = null;
  const take: Parameters<typeof readArchive>[1] = ({ name, kind, mode, mtime, linkTarget }): Sink | null => {
    if (!made.has(dirname(name))) throw new UserError(`the archive has no directory for ${JSON.stringify(name)}`);
    const path = join(directory, name);
    if (kind === 'link') symlinkSync(linkTarget, path);
    if (kind === 'directory') {
      mkdirSync(path, mode | 0o700);
      made.add(name);
    }
    if (kind !== 'file') return null;
    const fd = (open = openSync(path, 'wx', mode));
    return {
      write: (bytes) => writeFileSync(fd, bytes),
      end() {
        futimesSync(fd, mtime, mtime);
        open = null;
        closeSync(fd);
      },
    };
  };
  await readArchive(archive, take, signal).finally(() => open !== null && closeSync(open));
}
