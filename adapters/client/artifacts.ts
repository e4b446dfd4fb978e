// Artifacts as files on a disk.
import { createHash } from 'node:crypto';
import { createWriteStream, renameSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import picomatch from 'picomatch';
import type { Artifact } from '../../events/step-results.js';
import { makeDirectory } from '../platform/system/files.js';
import { codeOf, UserError } from '../platform/system/user-error.js';
import { type Retry, storeBlob } from '../store/nats/blobs.js';
import { fetchBlob } from './blobs.js';
import type { Client } from './client.js';

export function requireInside(name: string): void {
  if (isAbsolute(name) || name.replaceAll(sep, '/').split('/').includes('..')) {
    throw new UserError(`the artifact ${name} lies outside its directory; choose a workdir that holds it`);
  }
}

/** A glob that matches a directory stands for all that is in it. */
export const withContents = (globs: readonly string[]): string[] =>
  globs.flatMap((glob) => [glob, `${glob.replace(/\/$/, '')}/**`]);

export function matcherOf(globs: readonly string[]): (name: string) => boolean {
  const expanded = withContents(globs);
  const ignore = expanded.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1));
  const matches = picomatch(
    expanded.filter((glob) => !glob.startsWith('!')),
    { dot: true, ignore },
  );
  return (name) => matches(name);
}

export async function uploadArtifact(client: Client, directory: string, name: string, retry: Retry): Promise<Artifact> {
  requireInside(name);
  const file = await open(join(directory, name));
  try {
    const before = await file.stat();
    const hash = createHash('sha256');
    for await (const bytes of file.createReadStream({ autoClose: false })) hash.update(bytes as Buffer);
    const blob = {
      owner: { role: client.login.role, name: client.login.name },
      hash: hash.digest('hex'),
      bytes: before.size,
    };
    const read = async (offset: number, length: number): Promise<Buffer> =>
      (await file.read(Buffer.alloc(length), 0, length, offset)).buffer;
    await storeBlob(client.link, blob, read, retry);
    if ((await file.stat()).mtimeMs !== before.mtimeMs) {
      throw new UserError(`${name} changed while it was being uploaded`);
    }
    return { name, executable: (before.mode & 0o100) !== 0, blob };
  } finally {
    await file.close();
  }
}

/** The file appears only once it is whole and its hash is right. */
export async function downloadArtifact(
  client: Client,
  directory: string,
  { name, executable, blob }: Artifact,
  retry: Retry,
): Promise<void> {
  requireInside(name);
  const path = join(directory, name);
  const draft = join(dirname(path), `.${blob.hash.slice(0, 16)}.${process.pid}.part`);
  makeDirectory(dirname(path), 'fetch into another directory');
  try {
    // Whatever has this name may be a link.
    await rm(draft, { force: true });
    await pipeline(fetchBlob(client, blob, retry), createWriteStream(draft, { mode: executable ? 0o777 : 0o666 }));
    moveIntoPlace(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

export function moveIntoPlace(draft: string, path: string): void {
  try {
    renameSync(draft, path);
  } catch (error) {
    throw codeOf(error) === 'EISDIR' ? new UserError(`a directory is in the way of ${path}; remove it`) : error;
  }
}
