import { createHash } from 'node:crypto';
import { type Blob, BLOB_CHUNK_BYTES, type BlobName } from '../../../events/blob.js';
import { blobNameOf, subjects } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Link } from './link.js';
import { store } from './requests.js';
import { Stream } from './stream.js';

/** Repeats a request that the broker did not answer, for as long as the caller sees fit. */
export type Retry = <A>(attempt: () => Promise<A>) => Promise<A>;

export const blobOf = (owner: Blob['owner'], bytes: Buffer): Blob => ({
  owner,
  hash: createHash('sha256').update(bytes).digest('hex'),
  bytes: bytes.length,
});

/** `read` gives the bytes from an offset on, up to a length. */
export async function storeBlob(
  link: Link,
  blob: Blob,
  read: (offset: number, length: number) => Buffer | Promise<Buffer>,
  retry: Retry,
): Promise<void> {
  for (let offset = 0; offset < blob.bytes; offset += BLOB_CHUNK_BYTES) {
    const chunk = await read(offset, Math.min(BLOB_CHUNK_BYTES, blob.bytes - offset));
    await retry(() => store(link, subjects.blob(blob.owner, blob.hash, offset / BLOB_CHUNK_BYTES), chunk));
  }
}

export async function storeBytes(link: Link, owner: Blob['owner'], bytes: Buffer, retry: Retry): Promise<Blob> {
  const blob = blobOf(owner, bytes);
  await storeBlob(link, blob, (offset, length) => bytes.subarray(offset, offset + length), retry);
  return blob;
}

/** A blob's bytes in order. It throws after the last of them if they are not what the hash says. */
export async function* readBlob(blob: Blob, readChunk: (index: number) => Promise<Buffer>): AsyncIterable<Buffer> {
  const hash = createHash('sha256');
  for (let index = 0; index * BLOB_CHUNK_BYTES < blob.bytes; index++) {
    const chunk = await readChunk(index);
    // Otherwise a blob could be far larger than it says, and than its limit.
    if (chunk.length > Math.min(BLOB_CHUNK_BYTES, blob.bytes - index * BLOB_CHUNK_BYTES)) break;
    hash.update(chunk);
    yield chunk;
  }
  if (hash.digest('hex') !== blob.hash) throw new UserError(`what is stored as ${blob.hash} is damaged`);
}

/** The master's way to the chunks that others have stored. */
export class BlobStore {
  private readonly stream: Stream;

  constructor(link: Link) {
    this.stream = new Stream(link, 'BLOBS');
  }

  async chunk({ owner, hash }: Blob, index: number): Promise<Buffer | null> {
    return (await this.stream.aside().after(0, subjects.blob(owner, hash, index)))?.data ?? null;
  }

  /** A chunk that is stored from now on, even if it was there before, comes after this position. */
  end(): Promise<number> {
    return this.stream.end();
  }

  /** Every blob whose first chunk is stored. */
  async *names(): AsyncIterable<BlobName> {
    for await (const subject of this.stream.aside().subjectsMatching(subjects.firstChunks)) {
      const name = blobNameOf(subject);
      if (name) yield name;
    }
  }

  /** Where and when the last of a blob's chunks was stored. */
  newestChunk({ owner, hash }: BlobName): Promise<{ seq: number; at: number } | null> {
    return this.stream.aside().askLeader({ last_by_subj: subjects.blob(owner, hash, '*') });
  }

  /** Drops a blob's chunks up to a position, and says whether that was all of them. */
  async drop({ owner, hash }: BlobName, through: number): Promise<boolean> {
    const chunks = subjects.blob(owner, hash, '*');
    await this.stream.dropSubject(chunks, through);
    return (await this.stream.aside().after(0, chunks)) === null;
  }
}
