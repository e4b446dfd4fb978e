// A backup is a line that names its format, then records, then the SHA-256 of all that.
// A record is the lengths of its head and its data, four bytes each, then the head in JSON, then the data.
import { createHash } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson, oneOf } from '../../../events/decode.js';
import { codeOf, messageOf, UserError } from '../../platform/system/user-error.js';
import { type Progress, unwatched } from './progress.js';

const FORMAT = 1;
export const OPENING = Buffer.from(`Buildloom backup, format ${FORMAT}\n`);
const FIRST_LINE = /^Buildloom backup, format (\d{1,9})\n/;
const FIRST_LINE_BYTES = 64;
const LENGTHS_BYTES = 8;
const CHECKSUM_BYTES = 32;
const READ_BYTES = 256 * 1024;
/** The largest message that any broker takes. */
const MAX_RECORD_BYTES = 64 * 1024 * 1024;

const Head = t.type({
  stream: oneOf(['INBOX', 'LOGS', 'BLOBS', 'JOURNAL']),
  seq: Count,
  subject: t.string,
  headers: t.record(t.string, t.string),
});

/** One message of one stream. */
export type Entry = t.TypeOf<typeof Head> & { readonly data: Buffer };

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or directory',
  ENOTDIR: 'a file is in the way',
  EISDIR: 'it is a directory',
  EACCES: 'permission denied',
  ENOSPC: 'the disk is full',
};

export const cannot = (verb: string, path: string, error: unknown): unknown =>
  codeOf(error) === undefined
    ? error
    : new UserError(`cannot ${verb} ${path}: ${REASONS[codeOf(error) ?? ''] ?? messageOf(error)}`);

async function bytesAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

const firstLineOf = async (file: FileHandle): Promise<RegExpExecArray | null> =>
  (await file.stat()).isFile() ? FIRST_LINE.exec((await bytesAt(file, 0, FIRST_LINE_BYTES)).toString('latin1')) : null;

/** Opening a pipe would otherwise wait for a writer. */
const openToRead = (path: string): Promise<FileHandle> => open(path, constants.O_RDONLY | constants.O_NONBLOCK);

/** A backup replaces an earlier backup, and nothing else. */
export async function requireReplaceable(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const file = await openToRead(path);
  try {
    const stats = await file.stat();
    if ((stats.isFile() && stats.size === 0) || (await firstLineOf(file))) return;
    throw new UserError(`${path} is there, and is no earlier backup; name another file`);
  } finally {
    await file.close();
  }
}

export function recordOf({ data, ...fields }: Entry): Buffer {
  const head = Buffer.from(JSON.stringify(fields));
  const lengths = Buffer.alloc(LENGTHS_BYTES);
  lengths.writeUInt32BE(head.length, 0);
  lengths.writeUInt32BE(data.length, 4);
  return Buffer.concat([lengths, head, data]);
}

const recordBytes = (bytes: Buffer, at: number): number =>
  LENGTHS_BYTES + bytes.readUInt32BE(at) + bytes.readUInt32BE(at + 4);

/** A backup whose checksum has been found right. */
export class BackupFile {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
    private readonly start: number,
    private readonly end: number,
    readonly checksum: string,
  ) {}

  static async open(path: string, progress = unwatched): Promise<BackupFile> {
    let file: FileHandle | undefined;
    try {
      file = await openToRead(path);
      const [line, format] = (await firstLineOf(file)) ?? [];
      if (!line) throw new UserError(`${path} is not a backup; name a file that "buildbot backup" wrote`);
      if (Number(format) > FORMAT) {
        throw new UserError(`${path} has format ${format}, and this Buildloom reads format ${FORMAT}; upgrade it`);
      }
      const end = (await file.stat()).size - CHECKSUM_BYTES;
      if (end < line.length) throw damaged(path);
      const hash = createHash('sha256');
      const stream = file.createReadStream({ start: 0, end: end - 1, autoClose: false, highWaterMark: READ_BYTES });
      for await (const bytes of stream) {
        hash.update(bytes as Buffer);
        progress('checking the file', stream.bytesRead, end);
      }
      const checksum = hash.digest();
      if (!checksum.equals(await bytesAt(file, end, CHECKSUM_BYTES))) throw damaged(path);
      return new BackupFile(path, file, line.length, end, checksum.toString('hex'));
    } catch (error) {
      await file?.close();
      throw cannot('read', path, error);
    }
  }

  /** Some records of a backup that is still being written, and so has no checksum. */
  static async openPart(path: string, start: number, end: number): Promise<BackupFile> {
    return new BackupFile(path, await openToRead(path), start, end, '');
  }

  async *entries(): AsyncIterable<Entry> {
    for await (const entries of this.batches('', unwatched)) yield* entries;
  }

  /** The entries in order, as many at a time as one read gives. */
  async *batches(stage: string, progress: Progress): AsyncIterable<Entry[]> {
    for (let position = this.start; position < this.end;) {
      progress(stage, position, this.end);
      const firstBytes = recordBytes(await this.exactly(position, LENGTHS_BYTES), 0);
      const bytes = await this.exactly(position, Math.max(firstBytes, Math.min(READ_BYTES, this.end - position)));
      const entries: Entry[] = [];
      let at = 0;
      while (at + LENGTHS_BYTES <= bytes.length && at + recordBytes(bytes, at) <= bytes.length) {
        entries.push(this.entryAt(bytes, at));
        at += recordBytes(bytes, at);
      }
      position += at;
      yield entries;
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private entryAt(bytes: Buffer, at: number): Entry {
    const dataAt = at + LENGTHS_BYTES + bytes.readUInt32BE(at);
    const head = decodeJson(Head, bytes.toString('utf8', at + LENGTHS_BYTES, dataAt));
    if (E.isLeft(head) || !SUBJECTS[head.right.stream].test(head.right.subject)) throw damaged(this.path);
    const { stream, seq, subject, headers } = head.right;
    return { stream, seq, subject, headers, data: bytes.subarray(dataAt, at + recordBytes(bytes, at)) };
  }

  private async exactly(position: number, length: number): Promise<Buffer> {
    const fits = length <= LENGTHS_BYTES + MAX_RECORD_BYTES && position + length <= this.end;
    const bytes = fits ? await bytesAt(this.file, position, length) : null;
    if (bytes?.length !== length) throw damaged(this.path);
    return bytes;
  }
}

/** A restore publishes with a master's rights, so a record may name only a subject of its own stream. */
const SUBJECTS: Readonly<Record<Entry['stream'], RegExp>> = {
  INBOX: /^bb\.inbox\.[^ \t\r\n]+$/,
  LOGS: /^bb\.log\.[^ \t\r\n]+$/,
  BLOBS: /^bb\.blob\.[^ \t\r\n]+$/,
  JOURNAL: /^bb\.journal$/,
};

const damaged = (path: string): UserError =>
  new UserError(`${path} is damaged or cut short; use another copy or an earlier backup`);
