// Each copier gives the messages that have come since its last turn, and keeps its place in the draft's positions.
import { subjects } from '../../../events/subjects.js';
import { type Chunk, readPack } from '../logs/pack.js';
import type { Link } from '../nats/link.js';
import { claimOf } from '../nats/skipped-letters.js';
import { type Stored, Stream } from '../nats/stream.js';
import { CLAIMED } from './contents.js';
import type { BackupDraft } from './draft.js';
import type { Entry } from './file.js';
import type { Progress } from './progress.js';

/** The broker cuts a connection for which 64 MB are waiting. */
const READ_AHEAD = 32;

/** Says whether any message was gone before its turn came. */
export async function copyStream(
  name: 'INBOX' | 'BLOBS',
  link: Link,
  draft: BackupDraft,
  progress: Progress,
): Promise<boolean> {
  const [stream, { positions }] = [new Stream(link, name), draft];
  const { first, last } = await stream.range();
  let missedAny = false;
  for (let end = last; positions[name] < end;) {
    progress(`copying ${name}`, Math.max(0, positions[name] - first), end - first);
    const next = await stream.after(positions[name], name === 'INBOX' ? subjects.letters : subjects.blobs);
    if (next?.seq !== positions[name] + 1) {
      missedAny = true;
      // A chunk of a blob that is stored again moves to the end.
      if (next && name === 'BLOBS') end = await stream.end();
    }
    if (!next) positions[name] = end;
    else {
      draft.add({
        stream: name,
        seq: next.seq,
        subject: next.subject,
        headers: name === 'INBOX' ? claimIn(next) : {},
        data: next.data,
      });
    }
  }
  return missedAny;
}

function claimIn(letter: Stored): Entry['headers'] {
  const { claimed } = claimOf(letter);
  return claimed === letter.seq ? {} : { [CLAIMED]: `${claimed}` };
}

/** As `copyStream`. A backup has each chunk as its slave sent it, whether or not it has been packed since. */
export async function copyLogs(link: Link, draft: BackupDraft, progress: Progress): Promise<boolean> {
  const [logs, packs, { positions }] = [new Stream(link, 'LOGS'), new Stream(link, 'LOG_PACKS'), draft];
  const end = await logs.end();
  let missedAny = false;
  const add = ({ seq, subject, data }: Chunk): void => {
    if (seq <= positions.LOGS) return;
    missedAny ||= seq !== positions.LOGS + 1;
    draft.add({ stream: 'LOGS', seq, subject, headers: {}, data });
    progress('copying LOGS', seq, end);
  };
  const addPacked = async (): Promise<void> => {
    // A store of the first release has no such stream.
    if ((await packs.end()) <= positions.LOG_PACKS) return;
    for await (const pack of packs.allAfter(positions.LOG_PACKS, subjects.logPacks)) {
      readPack(pack).forEach(add);
      positions.LOG_PACKS = pack.seq;
    }
  };

  await addPacked();
  for await (const chunk of logs.allBetween(positions.LOGS, end, READ_AHEAD)) {
    if (chunk.seq > positions.LOGS + 1) await addPacked();
    add(chunk);
  }
  await addPacked();
  missedAny ||= positions.LOGS < end;
  positions.LOGS = Math.max(positions.LOGS, end);
  return missedAny;
}
