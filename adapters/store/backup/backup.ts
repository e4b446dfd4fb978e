import { tidyBeforeExit } from '../../platform/system/exit.js';
import { UserError } from '../../platform/system/user-error.js';
import { isPassing } from '../nats/faults.js';
import { FRAMING, Journal } from '../nats/journal.js';
import type { Link } from '../nats/link.js';
import { Stream } from '../nats/stream.js';
import type { BackupContents } from './contents.js';
import { copyLogs, copyStream } from './copiers.js';
import { BackupDraft } from './draft.js';
import { cannot, requireReplaceable } from './file.js';
import { type Progress, unwatched } from './progress.js';

const MAX_ROUNDS = 5;

/** Writes the store, as it stands at one fact of the journal, while the farm goes on. */
export async function backUp(link: Link, path: string, progress = unwatched): Promise<BackupContents> {
  if ((await new Stream(link, 'JOURNAL').end()) === 0) throw noJournal();
  await (await Journal.open(link)).requireSound();
  const streams = ['JOURNAL', 'LOGS', 'LOG_PACKS', 'BLOBS'];
  const source = JSON.stringify(await Promise.all(streams.map((name) => new Stream(link, name).createdAt())));
  return writeBackup(path, source, (draft) => copyStore(link, draft, progress), progress);
}

export const noJournal = (): UserError =>
  new UserError('there is no journal to back up; name the directory of a master that has run');

/** After a signal or the loss of the broker, the draft stays for the next run. Any other fault would only come again. */
export async function writeBackup(
  path: string,
  source: string,
  copy: (draft: BackupDraft) => Promise<void> | void,
  progress = unwatched,
): Promise<BackupContents> {
  try {
    await requireReplaceable(path);
    const draft = new BackupDraft(path, source);
    const noteLast = tidyBeforeExit(() => Promise.resolve().then(() => draft.note()));
    let isKept = false;
    try {
      await draft.begin(progress);
      await copy(draft);
      await draft.finish(progress);
      return draft.contents;
    } catch (error) {
      isKept = isPassing(error);
      if (isKept) await noteLast();
      throw error;
    } finally {
      draft.close({ isKept });
    }
  } catch (error) {
    throw cannot('write', path, error);
  }
}

async function copyStore(link: Link, draft: BackupDraft, progress: Progress): Promise<void> {
  // A letter leaves the inbox only once the journal has it, so one that is missed here is in the journal below.
  await copyStream('INBOX', link, draft, progress);
  // Whatever a fact refers to was stored before it. But retention may remove some of that before it is copied, and
  // then the journal is taken up to a later end, which has the removal.
  let journal = await Journal.open(link);
  for (let round = 1; ; round++) {
    const missed = [await copyLogs(link, draft, progress), await copyStream('BLOBS', link, draft, progress)];
    if (!missed.includes(true) || round === MAX_ROUNDS) break;
    journal = await Journal.open(link);
  }
  const end = await new Stream(link, 'JOURNAL').end();
  for await (const { seq, subject, data, header } of journal.messagesAfter(draft.positions.JOURNAL)) {
    progress('copying JOURNAL', seq, end);
    const headers = Object.fromEntries(FRAMING.map((name) => [name, header(name)]));
    draft.add({ stream: 'JOURNAL', seq, subject, headers, data });
  }
}
