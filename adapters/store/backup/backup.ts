import { subjects } from '../../../events/subjects.js';
import { UserError } from '../../platform/system/user-error.js';
import { FRAMING, Journal } from '../nats/journal.js';
import type { Link } from '../nats/link.js';
import { claimOf } from '../nats/skipped-letters.js';
import { type Stored, Stream } from '../nats/stream.js';
import { CLAIMED, BackupContents } from './contents.js';
import { type Entry, writeBackup } from './file.js';
import { type Progress, unwatched } from './progress.js';

const MAX_ROUNDS = 5;

/** Writes the store, as it stands at one fact of the journal, while the farm goes on. */
export async function backUp(link: Link, path: string, progress = unwatched): Promise<BackupContents> {
  const contents = new BackupContents();
  async function* tallied(): AsyncIterable<Entry> {
    for await (const entry of entriesOf(link, progress)) {
      contents.add(entry);
      yield entry;
    }
  }
  await writeBackup(path, tallied());
  return contents;
}

async function* entriesOf(link: Link, progress: Progress): AsyncIterable<Entry> {
  if ((await new Stream(link, 'JOURNAL').end()) === 0) throw noJournal();
  let journal = await Journal.open(link);
  await journal.requireSound();
  // A letter leaves the inbox only once the journal has it, so one that is missed here is in the journal below.
  yield* new Copier(link, 'INBOX', subjects.letters).news(progress);

  // Whatever a fact refers to was stored before it. But retention may remove some of that before it is copied, and
  // then the journal is taken up to a later end, which has the removal.
  const copiers = [new Copier(link, 'LOGS', subjects.logs), new Copier(link, 'BLOBS', subjects.blobs)];
  for (let round = 1; round <= MAX_ROUNDS; round++) {
    journal = await Journal.open(link);
    for (const copier of copiers) yield* copier.news(progress);
    if (copiers.every(({ missedAny }) => !missedAny)) break;
  }
  const end = await new Stream(link, 'JOURNAL').end();
  for await (const { seq, subject, data, header } of journal.messages()) {
    progress('copying JOURNAL', seq, end);
    const headers = Object.fromEntries(FRAMING.map((name) => [name, header(name)]));
    yield { stream: 'JOURNAL', seq, subject, headers, data };
  }
}

export const noJournal = (): UserError =>
  new UserError('there is no journal to back up; name the directory of a master that has run');

/** Copies a stream bit by bit. */
class Copier {
  /** Whether any message was gone before the last `news` came to it. */
  missedAny = false;
  private position = 0;
  private readonly stream: Stream;

  constructor(
    link: Link,
    private readonly name: Entry['stream'],
    private readonly subjects: string,
  ) {
    this.stream = new Stream(link, name);
  }

  /** The messages that have come since the last call. */
  async *news(progress: Progress): AsyncIterable<Entry> {
    this.missedAny = false;
    const { first, last } = await this.stream.range();
    for (let end = last; this.position < end;) {
      progress(`copying ${this.name}`, Math.max(0, this.position - first), end - first);
      const next = await this.stream.after(this.position, this.subjects);
      if (next?.seq !== this.position + 1) {
        this.missedAny = true;
        // A chunk of a blob that is stored again moves to the end.
        if (next && this.name === 'BLOBS') end = await this.stream.end();
      }
      this.position = next?.seq ?? end;
      if (next) yield this.entryOf(next);
    }
  }

  private entryOf(message: Stored): Entry {
    const { seq, subject, data } = message;
    const { claimed } = claimOf(message);
    const headers: Entry['headers'] = this.name === 'INBOX' && claimed !== seq ? { [CLAIMED]: `${claimed}` } : {};
    return { stream: this.name, seq, subject, headers, data };
  }
}
