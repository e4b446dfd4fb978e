import type { Config } from '../../../events/config/config.js';
import { MAX_MESSAGE_BYTES } from '../../../events/config/limits.js';
import { subjects } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';
import { EMPTY_COMMIT, FRAMING, RESTORING } from '../nats/journal.js';
import type { Headers, Link } from '../nats/link.js';
import { store } from '../nats/requests.js';
import { Stream } from '../nats/stream.js';
import { declareStreams } from '../nats/streams.js';
import { BackupContents } from './contents.js';
import type { BackupFile } from './file.js';

/** On a restored letter, its position in the backup. */
const RESTORED_FROM = 'Restored-From';

/** A letter may be as large as any configuration allows, and gets our headers too. A start sets the limit again. */
const LETTER_BYTES = MAX_MESSAGE_BYTES + 1024;
/** The broker takes a subject and its reply subject in a line of 4096 bytes. No slave or client makes one this long. */
const SUBJECT_BYTES = 4026;

const occupied = (what: string): UserError =>
  new UserError(
    `this master has ${what}, which a restore never overwrites; restore into a new one, or move broker/ away (on a cluster, remove the streams)`,
  );

/** Reads all of a backup, so that one which this version cannot use is refused before anything is written. */
export async function examine(backup: BackupFile): Promise<BackupContents> {
  const contents = new BackupContents();
  for await (const entry of backup.entries()) contents.add(entry);
  return contents;
}

/**
 * Fills an empty store, or goes on where a restore of the same backup broke off. An empty commit claims the journal,
 * and until the last message is there, the journal's end says that it is being restored: no master starts on it.
 */
export async function restore(
  link: Link,
  config: Config,
  backup: BackupFile,
  contents: BackupContents,
  onClaim: () => void,
): Promise<void> {
  const { messages, consumed } = contents;
  const [journal, inbox] = [new Stream(link, 'JOURNAL'), new Stream(link, 'INBOX')];
  let end = await journal.end();
  if (end > 0) {
    const restoring = (await journal.at(end))?.header(RESTORING);
    if (restoring !== backup.checksum) throw occupied(restoring ? 'a part of another backup' : 'a journal');
  } else if ((await inbox.end()) > 0) throw occupied('an inbox');

  const append = async (data: string | Buffer, headers: Headers, isLast: boolean): Promise<void> => {
    const marks = { 'Nats-Expected-Last-Sequence': `${end}`, ...(!isLast && { [RESTORING]: backup.checksum }) };
    end = await store(link, subjects.journal, data, { ...headers, ...marks });
  };
  await declareStreams(link, { ...config, limits: { ...config.limits, messageBytes: LETTER_BYTES } });
  if (end === 0) await append(EMPTY_COMMIT.data, EMPTY_COMMIT.headers, false);
  onClaim();

  // The journal is last in a backup, so if any of it is there, all else is.
  const done = end - 1;
  if (done === 0) await new Stream(link, 'LOGS').dropSubject(subjects.logs);
  if (consumed > 0) await inbox.dropThrough(consumed);
  const waiting = contents.waiting();
  const lastLetter = await lastRestoredLetter(inbox, backup.checksum);
  let seen = 0;
  for await (const { stream, seq, subject, headers, data } of backup.entries()) {
    if (stream === 'JOURNAL') {
      const framing = Object.fromEntries(FRAMING.map((name) => [name, headers[name] ?? '']));
      if (++seen > done) await append(data, framing, seen === messages);
    } else if (stream === 'INBOX') {
      const marks = { [RESTORED_FROM]: `${seq}`, [RESTORING]: backup.checksum };
      if (waiting.has(seq) && seq > lastLetter) await store(link, subject, data, marks);
    } else if (done === 0 && Buffer.byteLength(subject) <= SUBJECT_BYTES) await store(link, subject, data);
  }
}

/** A sender can write these headers too, but does not know the checksum. */
async function lastRestoredLetter(inbox: Stream, checksum: string): Promise<number> {
  let last = 0;
  for await (const { header } of inbox.allAfter(0, subjects.letters)) {
    if (header(RESTORING) === checksum) last = Math.max(last, Number(header(RESTORED_FROM)));
  }
  return last;
}
