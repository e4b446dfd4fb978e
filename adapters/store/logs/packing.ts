// The broker needs memory for each subject, and each log arrives under its own. So logs are moved from LOGS into packs.
// A chunk is dropped only once it is in a pack and in the index, and readers pass over one that they meet twice.
// Therefore this may be cut short at any point, and two masters may even do it at once.
import type { LongWork } from '../../platform/system/long-work.js';
import type { Link } from '../nats/link.js';
import { Stream } from '../nats/stream.js';
import { LogIndex } from './log-index.js';
import { PackWriter } from './pack-writer.js';

/** Fewer logs than this cost the broker too little to be worth moving. */
const LOGS_WORTH_PACKING = 1000;
/** The connection is shared, and the broker cuts it if 64 MB are waiting. */
const READ_AHEAD = 16;
/** At each drop the broker writes all its subjects to disk, so drops are rare. This much is on the disk twice till then. */
const DROP_EVERY = { bytes: 1024 * 1024 * 1024, chunks: 200_000 };

export async function packLogsIfMany(link: Link, work: LongWork): Promise<void> {
  if ((await new Stream(link, 'LOGS').subjectCount()) >= LOGS_WORTH_PACKING) await packLogs(link, work);
}

/** Packs every chunk that is there now, also those of running builds. */
export async function packLogs(link: Link, work: LongWork): Promise<void> {
  const logs = new Stream(link, 'LOGS');
  const { first, last } = await logs.range();
  const from = Math.max(first - 1, await new LogIndex(link).packedThrough());
  const writer = new PackWriter(link, from);
  let undropped = { bytes: 0, chunks: 0 };
  for await (const chunk of logs.aside().allBetween(from, last, READ_AHEAD)) {
    await work.pause(() => `packing the logs: chunk ${chunk.seq - from} of ${last - from}`);
    await writer.add(chunk);
    undropped.bytes += chunk.data.length;
    if (++undropped.chunks < DROP_EVERY.chunks && undropped.bytes < DROP_EVERY.bytes) continue;
    await logs.dropThrough(writer.indexed);
    undropped = { bytes: 0, chunks: 0 };
  }
  await writer.flush();
  await logs.dropThrough(last);
}

/** If LOGS has lost its files or was made anew, its next chunks would pass for ones that have been packed. */
export async function skipPackedPositions(link: Link): Promise<void> {
  const logs = new Stream(link, 'LOGS');
  const packed = await new LogIndex(link).packedThrough();
  if (packed > 0 && packed > (await logs.end())) await logs.dropThrough(packed);
}
