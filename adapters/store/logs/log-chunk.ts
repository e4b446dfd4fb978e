// A chunk of a log: its offset in the log as six bytes, then its bytes in gzip.
import { promisify } from 'node:util';
import { gunzipSync, gzip, gzipSync } from 'node:zlib';

export const MAX_CHUNK_BYTES = 768 * 1024;

const OFFSET_BYTES = 6;
/** Below this, handing the work to another thread costs more than doing it. */
const SMALL_BYTES = 16 * 1024;
/** For a line or two, most of the work would be clearing zlib's tables. */
const TINY_BYTES = 512;
const SMALL_TABLES = { windowBits: 9, memLevel: 1 };

export async function packChunk(offset: number, bytes: Buffer): Promise<Buffer> {
  const head = Buffer.alloc(OFFSET_BYTES);
  head.writeUIntBE(offset, 0, OFFSET_BYTES);
  const options = { level: 1, chunkSize: Math.max(bytes.length, 1024), ...(bytes.length < TINY_BYTES && SMALL_TABLES) };
  return Buffer.concat([
    head,
    bytes.length < SMALL_BYTES ? gzipSync(bytes, options) : await promisify(gzip)(bytes, options),
  ]);
}

/** Puts a log together from its chunks. A chunk may have been stored twice, or overlap the one before. */
export class LogAssembler {
  /** How many bytes have been given out. */
  length = 0;

  /** The new bytes in a chunk. One that is damaged or leaves a gap has none. */
  take(chunk: Buffer): Buffer {
    try {
      const known = this.length - chunk.readUIntBE(0, OFFSET_BYTES);
      if (known < 0) return Buffer.alloc(0);
      const bytes = gunzipSync(chunk.subarray(OFFSET_BYTES), { maxOutputLength: MAX_CHUNK_BYTES }).subarray(known);
      this.length += bytes.length;
      return bytes;
    } catch {
      return Buffer.alloc(0);
    }
  }
}
