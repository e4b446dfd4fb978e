// The files that a build's artifacts stand for. Those in a bundle are known only by reading it.
import { createHash } from 'node:crypto';
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Artifact } from '../../events/step-results.js';
import { makeDirectory } from '../platform/system/files.js';
import type { Retry } from '../store/nats/blobs.js';
import { downloadArtifact, moveIntoPlace } from './artifacts.js';
import { fetchBlob } from './blobs.js';
import type { Client } from './client.js';

export interface ArtifactFile {
  readonly name: string;
  readonly bytes: number;
  readonly sha256: string;
}

interface Fetch {
  readonly client: Client;
  readonly retry: Retry;
  readonly isWanted: (name: string) => boolean;
  /** Where to put the files, or null to list them only. */
  readonly directory: string | null;
}

/** Of two files with one name, the later counts. */
export async function fetchFiles(artifacts: readonly Artifact[], fetch: Fetch): Promise<ArtifactFile[]> {
  const { client, retry, isWanted, directory } = fetch;
  const files = new Map<string, ArtifactFile>();
  for (const artifact of artifacts) {
    const { name, blob, bundled } = artifact;
    if (bundled !== undefined) for (const file of await fetchBundle(artifact, fetch)) files.set(file.name, file);
    else if (isWanted(name)) {
      if (directory !== null) await downloadArtifact(client, directory, artifact, retry);
      files.set(name, { name, bytes: blob.bytes, sha256: blob.hash });
    }
  }
  return [...files.values()];
}

/** The files appear only once the whole bundle has been found right. */
async function fetchBundle({ blob }: Artifact, { client, retry, isWanted, directory }: Fetch): Promise<ArtifactFile[]> {
  const { readArchive } = await import('../platform/archive/read.js');
  if (directory !== null) makeDirectory(directory, 'fetch into another directory');
  const drafts = directory === null ? null : mkdtempSync(join(directory, '.buildloom-'));
  const files: ArtifactFile[] = [];
  let open: number | null = null;
  const close = (): void => {
    if (open !== null) closeSync(open);
    open = null;
  };
  try {
    await readArchive(fetchBlob(client, blob, retry), ({ name, kind, bytes, mode }) => {
      if (kind !== 'file' || !isWanted(name)) return null;
      const hash = createHash('sha256');
      if (drafts !== null) open = openSync(join(drafts, `${files.length}`), 'wx', mode & 0o100 ? 0o777 : 0o666);
      return {
        write(piece) {
          hash.update(piece);
          if (open !== null) writeFileSync(open, piece);
        },
        end() {
          close();
          files.push({ name, bytes, sha256: hash.digest('hex') });
        },
      };
    });
    if (directory !== null && drafts !== null) await putInPlace(files, drafts, directory);
    return files;
  } finally {
    close();
    if (drafts !== null) rmSync(drafts, { recursive: true, force: true });
  }
}

async function putInPlace(files: readonly ArtifactFile[], drafts: string, directory: string): Promise<void> {
  let lastParent = '';
  for (const [i, { name }] of files.entries()) {
    if (i % 500 === 0) await nextTurn();
    const path = join(directory, name);
    if (dirname(path) !== lastParent) makeDirectory((lastParent = dirname(path)), 'fetch into another directory');
    moveIntoPlace(join(drafts, `${i}`), path);
  }
}
