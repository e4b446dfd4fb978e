// A backup is written in a directory beside its file, where it outlasts an interruption. The journal must come last in a
// backup and yet be brought up to date by a later run, so it has a file of its own there until the end.
import { createHash } from 'node:crypto';
import { createReadStream, mkdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../../events/decode.js';
import { PidFile } from '../../platform/daemon/pid-file.js';
import { readRecord, replaceFile } from '../../platform/system/files.js';
import { syncPath } from '../../platform/system/sync.js';
import { codeOf, UserError } from '../../platform/system/user-error.js';
import { BackupContents } from './contents.js';
import { DraftPart, WRITE_BYTES } from './draft-part.js';
import { BackupFile, type Entry, OPENING, recordOf } from './file.js';
import type { Progress } from './progress.js';

const NOTE_EVERY_MS = 2000;
const NOTE = 'note.json';

/** How far each stream has been copied. */
const Positions = t.type({ INBOX: Count, LOGS: Count, LOG_PACKS: Count, BLOBS: Count, JOURNAL: Count });
type Positions = t.TypeOf<typeof Positions>;
/** The lengths are of what has been synced. `source` names the streams that the positions belong to. */
const Note = t.type({ source: t.string, positions: Positions, bulkBytes: Count, journalBytes: Count });

export class BackupDraft {
  readonly contents = new BackupContents();
  readonly positions: Positions = { INBOX: 0, LOGS: 0, LOG_PACKS: 0, BLOBS: 0, JOURNAL: 0 };
  private readonly directory: string;
  private readonly lock: PidFile;
  private readonly parts: Readonly<Record<'bulk' | 'inbox' | 'journal', DraftPart>>;
  private notedAt = performance.now();
  /** False while the files are not what the positions say. */
  private canNote = false;

  constructor(
    private readonly path: string,
    private readonly source: string,
  ) {
    this.directory = `${path}.unfinished`;
    try {
      mkdirSync(this.directory, { mode: 0o700 });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    this.lock = new PidFile(this.directory, 'backup');
    const rival = this.lock.claim(process.pid);
    if (rival) throw new UserError(`process ${rival.pid} is writing ${path}; wait for it, or name another file`);
    const part = (name: string): DraftPart => new DraftPart(join(this.directory, `${name}.part`));
    this.parts = { bulk: part('bulk'), inbox: part('inbox'), journal: part('journal') };
  }

  /** Takes up what an earlier run has copied from the same streams, or else begins anew. Letters are always copied again. */
  async begin(progress: Progress): Promise<void> {
    const { bulk, inbox, journal } = this.parts;
    const found = readRecord(join(this.directory, NOTE), Note);
    const isUsable =
      found?.source === this.source && found.bulkBytes <= bulk.length && found.journalBytes <= journal.length;
    const note = isUsable ? found : null;
    if (!note) await this.forgetNote();
    bulk.cutTo(note?.bulkBytes ?? 0);
    journal.cutTo(note?.journalBytes ?? 0);
    inbox.cutTo(0);
    if (note) {
      Object.assign(this.positions, note.positions, { INBOX: 0 });
      await this.tally(bulk, OPENING.length, progress);
      await this.tally(journal, 0, progress);
    } else bulk.append(OPENING);
    this.canNote = true;
  }

  add(entry: Entry): void {
    const { bulk, inbox, journal } = this.parts;
    this.contents.add(entry);
    (entry.stream === 'JOURNAL' ? journal : entry.stream === 'INBOX' ? inbox : bulk).append(recordOf(entry));
    this.positions[entry.stream] = entry.seq;
    if (performance.now() - this.notedAt >= NOTE_EVERY_MS) this.note();
  }

  /** The next run goes on from here. */
  note(): void {
    if (!this.canNote) return;
    const {
      source,
      positions,
      parts: { bulk, journal },
    } = this;
    for (const part of [bulk, journal]) part.sync();
    const note = { source, positions, bulkBytes: bulk.length, journalBytes: journal.length };
    replaceFile(join(this.directory, NOTE), JSON.stringify(Note.encode(note)));
    this.notedAt = performance.now();
  }

  /** The file appears only when it is whole and on the disk. */
  async finish(progress: Progress): Promise<void> {
    const { bulk, inbox, journal } = this.parts;
    this.note();
    this.canNote = false;
    inbox.sync();
    const hash = createHash('sha256');
    const total = bulk.length + inbox.length + journal.length;
    let done = 0;
    for (const part of [bulk, inbox, journal]) {
      for await (const bytes of createReadStream(part.path, { highWaterMark: WRITE_BYTES }) as AsyncIterable<Buffer>) {
        hash.update(bytes);
        if (part !== bulk) bulk.append(bytes);
        progress('finishing the file', (done += bytes.length), total);
      }
    }
    bulk.append(hash.digest());
    bulk.sync();
    renameSync(bulk.path, this.path);
    await syncPath(dirname(this.path));
  }

  /** Anything in the directory that is not ours stays. */
  close({ isKept }: { isKept: boolean }): void {
    const parts = Object.values(this.parts);
    this.canNote = false;
    for (const part of parts) part.close();
    if (!isKept) {
      for (const path of [join(this.directory, NOTE), ...parts.map(({ path }) => path)]) rmSync(path, { force: true });
    }
    this.lock.release();
    try {
      rmdirSync(this.directory);
    } catch (error) {
      if (codeOf(error) !== 'ENOTEMPTY') throw error;
    }
  }

  /** After a power cut, an old note must not vouch for new files. */
  private async forgetNote(): Promise<void> {
    rmSync(join(this.directory, NOTE), { force: true });
    await syncPath(this.directory);
  }

  private async tally({ path, length }: DraftPart, start: number, progress: Progress): Promise<void> {
    const file = await BackupFile.openPart(path, start, length);
    try {
      for await (const entries of file.batches('reading what the last backup copied', progress)) {
        for (const entry of entries) this.contents.add(entry);
      }
    } finally {
      await file.close();
    }
  }
}
