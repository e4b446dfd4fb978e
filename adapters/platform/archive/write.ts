// Archives are tar files in gzip. For many small files, a call that waits costs far more than the work, so none here does.
import { closeSync, createWriteStream, openSync, readlinkSync, readSync, type Stats } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Header, type HeaderData } from 'tar/header';
import { Pax } from 'tar/pax';
import { UserError } from '../system/user-error.js';

const BLOCK_BYTES = 512;
const PADDING = Buffer.alloc(BLOCK_BYTES);
const BATCH_BYTES = 256 * 1024;

/** A file, a directory or a symbolic link. */
export interface Member {
  /** Its name in the archive. */
  readonly name: string;
  readonly path: string;
  readonly stats: Stats;
}

export async function writeArchive(target: string, members: Iterable<Member>, signal: AbortSignal): Promise<void> {
  await pipeline(batchesOf(members), createGzip({ level: 1, chunkSize: BATCH_BYTES }), createWriteStream(target), {
    signal,
  });
}

function* batchesOf(members: Iterable<Member>): Iterable<Buffer> {
  let batch: Buffer[] = [];
  let bytes = 0;
  for (const member of members) {
    for (const piece of piecesOf(member)) {
      batch.push(piece);
      if ((bytes += piece.length) < BATCH_BYTES) continue;
      yield Buffer.concat(batch);
      [batch, bytes] = [[], 0];
    }
  }
  yield Buffer.concat([...batch, Buffer.alloc(2 * BLOCK_BYTES)]);
}

function* piecesOf({ name, path, stats }: Member): Iterable<Buffer> {
  const size = stats.isFile() ? stats.size : 0;
  const fields: HeaderData = {
    path: name,
    size,
    mode: stats.mode & 0o777,
    mtime: stats.mtime,
    type: stats.isFile() ? 'File' : stats.isDirectory() ? 'Directory' : 'SymbolicLink',
    linkpath: stats.isSymbolicLink() ? readlinkSync(path) : undefined,
  };
  // Unlike alloc, this takes its memory from a pool.
  const block = Buffer.allocUnsafe(BLOCK_BYTES).fill(0);
  const needsPax = new Header(fields).encode(block);
  if (needsPax) yield new Pax(fields).encode();
  yield block;
  if (stats.isFile()) yield* contentOf(path, size);
  yield PADDING.subarray(0, (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES);
}

function* contentOf(path: string, size: number): Iterable<Buffer> {
  const fd = openSync(path, 'r');
  try {
    for (let left = size; ;) {
      // One byte more shows whether it has grown.
      const piece = Buffer.allocUnsafe(Math.min(left + 1, BATCH_BYTES));
      const length = readSync(fd, piece);
      if (length > left || (length === 0 && left > 0)) throw new UserError(`${path} changed while it was being packed`);
      yield piece.subarray(0, length);
      if ((left -= length) === 0 && length < piece.length) return;
    }
  } finally {
    closeSync(fd);
  }
}
