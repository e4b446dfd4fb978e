import type { Config } from '../../../events/config/config.js';
import { MAX_MESSAGE_BYTES } from '../../../events/config/limits.js';
import { subjects } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';
import { LogIndex } from '../logs/log-index.js';
import { PackWriter } from '../logs/pack-writer.js';
import { EMPTY_COMMIT, FRAMING, RESTORING } from '../nats/journal.js';
import type { Link } from '../nats/link.js';
import { store } from '../nats/requests.js';
import { Stream } from '../nats/stream.js';
import { declareStreams } from '../nats/streams.js';
import { BatchWriter } from './batch-writer.js';
import { BackupContents } from './contents.js';
import type { BackupFile, Entry } from './file.js';
import { type Progress, unwatched } from './progress.js';

const EXPECTED = 'Nats-Expected-Last-Sequence';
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
export async function examine(backup: BackupFile, progress = unwatched): Promise<BackupContents> {
  const contents = new BackupContents();
  for await (const entries of backup.batches('reading the facts', progress)) {
    for (const entry of entries) contents.add(entry);
  }
  return contents;
}

/** All three stages of a restore, on servers that sync by themselves. */
export async function restore(
  link: Link,
  config: Config,
  backup: BackupFile,
  contents: BackupContents,
  onClaim: () => void,
  progress = unwatched,
): Promise<void> {
  const stages = new RestoreStages(config, backup, contents, progress);
  await stages.requireVacant(link);
  await stages.claim(link, onClaim);
  await stages.fill(link, 'shared');
  await stages.finish(link);
}

/**
 * Fills an empty store, or goes on where a restore of the same backup broke off. An empty commit claims the journal,
 * and until the last message is there, the journal's end says that it is being restored: no master starts on it.
 */
export class RestoreStages {
  constructor(
    private readonly config: Config,
    private readonly backup: BackupFile,
    private readonly contents: BackupContents,
    readonly progress: Progress,
  ) {}

  get checksum(): string {
    return this.backup.checksum;
  }

  /** `begunWith` is the checksum of a restore that is known to have begun here, whatever is left of its journal. */
  async requireVacant(link: Link, begunWith?: string): Promise<void> {
    const journal = new Stream(link, 'JOURNAL');
    const end = await journal.end();
    const restoring = (end > 0 ? (await journal.at(end))?.header(RESTORING) : undefined) ?? begunWith;
    if (restoring === this.backup.checksum) return;
    if (restoring) throw occupied('a part of another backup');
    if (end > 0) throw occupied('a journal');
    if ((await new Stream(link, 'INBOX').end()) > 0) throw occupied('an inbox');
  }

  /** Claims the journal, and restores the letters that were waiting. */
  async claim(link: Link, onClaim: () => void): Promise<void> {
    const { config, backup, contents } = this;
    await declareStreams(link, { ...config, limits: { ...config.limits, messageBytes: LETTER_BYTES } });
    if ((await new Stream(link, 'JOURNAL').end()) === 0) {
      // Someone may have removed only the journal.
      await new Stream(link, 'LOG_INDEX').dropSubject(subjects.logIndex('*'));
      await new Stream(link, 'LOG_PACKS').dropSubject(subjects.logPacks);
      const headers = { ...EMPTY_COMMIT.headers, [EXPECTED]: '0', [RESTORING]: backup.checksum };
      await store(link, subjects.journal, EMPTY_COMMIT.data, headers);
    }
    onClaim();

    const inbox = new Stream(link, 'INBOX');
    if (contents.consumed > 0) await inbox.dropThrough(contents.consumed);
    const lastLetter = await lastRestoredLetter(inbox, backup.checksum);
    const missing = new Set([...contents.waiting()].filter((seq) => seq > lastLetter));
    for await (const { stream, seq, subject, data } of backup.entries()) {
      if (missing.size === 0) return;
      if (stream !== 'INBOX' || !missing.delete(seq)) continue;
      await store(link, subject, data, { [RESTORED_FROM]: `${seq}`, [RESTORING]: backup.checksum });
    }
  }

  /** Restores the logs, the blobs, and all of the journal but its last message. Slaves may write to a shared store. */
  async fill(link: Link, access: 'shared' | 'alone'): Promise<void> {
    const { backup, contents } = this;
    const writerOf = async (name: string): Promise<BatchWriter> =>
      new BatchWriter(link, access === 'alone' ? await new Stream(link, name).end() : null);
    // The journal is last in a backup, so if any of it is there, all else is.
    const done = (await new Stream(link, 'JOURNAL').end()) - 1;
    const logs = new PackWriter(link, await new LogIndex(link).packedThrough());
    if (done === 0) {
      // The backup's chunks go straight into packs, and take the first positions.
      await new Stream(link, 'LOGS').dropSubject(subjects.logs);
      await new Stream(link, 'LOGS').dropThrough(contents.chunks);
    }
    const writers = { BLOBS: await writerOf('BLOBS'), JOURNAL: await writerOf('JOURNAL') };
    let [chunks, commits] = [0, 0];
    for await (const entries of backup.batches('restoring', this.progress)) {
      for (const entry of entries) {
        const { stream, subject, data } = entry;
        if (stream === 'JOURNAL') {
          if (++commits === 1) await writers.BLOBS.finish().then(() => logs.flush());
          if (commits <= done || commits === contents.messages) continue;
          const headers = journalHeaders(entry, commits);
          headers[RESTORING] = backup.checksum;
          if (writers.JOURNAL.add({ subject, data, headers })) await writers.JOURNAL.send();
        } else if (stream !== 'INBOX' && done === 0 && fitsBroker(entry)) {
          if (stream === 'BLOBS' && writers.BLOBS.add({ subject, data })) await writers.BLOBS.send();
          if (stream === 'LOGS' && ++chunks > logs.indexed) await logs.add({ subject, data, seq: chunks });
        }
      }
    }
    await writers.JOURNAL.finish();
  }

  /** Writes the journal's last message. All before it must be on disk. */
  async finish(link: Link): Promise<void> {
    const { lastMessage, messages } = this.contents;
    if (lastMessage) await store(link, subjects.journal, lastMessage.data, journalHeaders(lastMessage, messages));
  }
}

const fitsBroker = ({ subject }: Entry): boolean => Buffer.byteLength(subject) <= SUBJECT_BYTES;

/** The claim is the journal's first message, so the backup's message of this number follows that many. */
function journalHeaders(entry: Entry, number: number): Record<string, string> {
  const headers: Record<string, string> = { [EXPECTED]: `${number}` };
  for (const name of FRAMING) headers[name] = entry.headers[name] ?? '';
  return headers;
}

/** A sender can write these headers too, but does not know the checksum. */
async function lastRestoredLetter(inbox: Stream, checksum: string): Promise<number> {
  let last = 0;
  for await (const { header } of inbox.allAfter(0, subjects.letters)) {
    if (header(RESTORING) === checksum) last = Math.max(last, Number(header(RESTORED_FROM)));
  }
  return last;
}
