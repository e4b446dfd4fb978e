import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { UserError } from '../system/user-error.js';

export interface ArchiveEntry {
  /** A relative path that has no `.` or `..` in it. */
  readonly name: string;
  readonly kind: 'file' | 'directory' | 'link';
  readonly bytes: number;
  readonly mode: number;
  readonly mtime: Date;
  readonly linkTarget: string;
}

/** Takes a file's bytes. */
export interface Sink {
  readonly write: (bytes: Buffer) => void;
  readonly end: () => void;
}

const KINDS: Readonly<Record<string, ArchiveEntry['kind']>> = {
  File: 'file',
  Directory: 'directory',
  SymbolicLink: 'link',
};

/** `take` is called for each entry in turn. It gives null if the content is not wanted. */
export async function readArchive(
  archive: AsyncIterable<Buffer>,
  take: (entry: ArchiveEntry) => Sink | null,
  signal?: AbortSignal,
): Promise<void> {
  const parser = new Parser({ strict: true });
  // The parser calls its listeners while it is written to, so what they throw comes out there.
  parser.on('entry', (entry: ReadEntry) => {
    const sink = take(described(entry));
    if (sink) entry.on('end', sink.end).on('data', sink.write);
    entry.resume();
  });
  parser.on('error', (error: Error) => {
    throw new UserError(`the archive is damaged: ${error.message}`);
  });
  const parse = async (pieces: AsyncIterable<Buffer>): Promise<void> => {
    for await (const piece of pieces) parser.write(piece);
    parser.end();
  };
  await pipeline(archive, createGunzip({ chunkSize: 256 * 1024 }), parse, { signal });
}

function described({ path, type, size, mode = 0, mtime = new Date(), linkpath = '' }: ReadEntry): ArchiveEntry {
  const [name, kind] = [path.replace(/\/$/, ''), KINDS[type]];
  if (!kind || name.split('/').some((part) => ['', '.', '..'].includes(part))) {
    throw new UserError(`the archive may not hold ${JSON.stringify(path)}`);
  }
  return { name, kind, bytes: size, mode: mode & 0o777, mtime, linkTarget: linkpath };
}
