// A pack is many chunks of logs in one message: the length of its table as four bytes, the table in JSON, then the chunks.
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { Count, decodeJson, list } from '../../../events/decode.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Stored } from '../nats/stream.js';

/** Format 1 had no packs, and kept each log under its own subject for ever. */
export const LOG_FORMAT = 2;
const LENGTH_BYTES = 4;
/** Each chunk's subject, position and length. */
const Table = list(t.tuple([t.string, Count, Count]));

/** In a pack, a chunk keeps the subject and the position that it had in the stream LOGS. */
export type Chunk = Pick<Stored, 'subject' | 'seq' | 'data'>;

export function writePack(chunks: readonly Chunk[]): Buffer {
  const table = Buffer.from(JSON.stringify(chunks.map(({ subject, seq, data }) => [subject, seq, data.length])));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(table.length);
  return Buffer.concat([length, table, ...chunks.map(({ data }) => data)]);
}

export function readPack(pack: Stored): Chunk[] {
  requireLogFormat(pack);
  const { data } = pack;
  let at = LENGTH_BYTES + data.readUInt32BE(0);
  const table = decodeJson(Table, data.toString('utf8', LENGTH_BYTES, at));
  if (E.isLeft(table)) throw new UserError(`pack ${pack.seq} of the logs is damaged: ${table.left}`);
  return table.right.map(([subject, seq, length]) => ({ subject, seq, data: data.subarray(at, (at += length)) }));
}

export function requireLogFormat({ header }: Stored): void {
  const format = Number(header('Format'));
  if (format > LOG_FORMAT) {
    throw new UserError(`the logs have format ${format}, and this Buildloom reads format ${LOG_FORMAT}; upgrade it`);
  }
}
