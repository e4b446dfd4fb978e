import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type Database from 'libsql';
import { Count, decode, decodeJson } from '../../../events/decode.js';
import type { PublicFact } from '../../../events/facts.js';
import type { Projection } from '../../../projections/projection.js';
import { VIEWS } from '../../../projections/views.js';
import { trace } from '../../platform/system/trace.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { checksumOf, closeDatabase, type Connection, single } from './database.js';

/** Names one fact of one journal. */
export const Mark = t.type({ seq: Count, at: Count });
export type Mark = t.TypeOf<typeof Mark>;

export interface Selection {
  readonly group: string | null;
  readonly before: number | null;
  readonly limit: number;
}

export interface Page<Row> {
  readonly rows: Row[];
  readonly next: number | null;
}

interface Unsaved {
  readonly view: Projection<unknown>;
  readonly key: string;
  row: unknown;
  readonly isSaved: boolean;
  /** A row that is removed and made again counts as new, whether or not it was saved in between. */
  wasRemoved: boolean;
}

const PAGE_BYTES = 512 * 1024;
const SAVE_EVERY_ROWS = 2000;

const UPSERT = `
  INSERT INTO rows (view, key, grp, json, checksum) VALUES (?, ?, ?, ?, ?)
  ON CONFLICT (view, key) DO UPDATE SET json = excluded.json, checksum = excluded.checksum`;

const Listed = t.array(t.tuple([Count, t.string]));

/** The views, kept in SQLite. Rows that facts have changed stay in memory until the next save or listing. */
export class History {
  /** The last fact that the views hold. */
  mark: Mark;
  private readonly unsaved = new Map<string, Unsaved>();
  private readonly statements = new Map<string, Database.Statement>();

  constructor(private readonly db: Connection) {
    this.mark = this.note('mark', Mark) ?? { seq: 0, at: 0 };
  }

  apply(fact: PublicFact): void {
    for (const view of VIEWS) {
      for (const key of view.keysOf(fact, this)) {
        const id = `${view.name} ${key}`;
        const entry = this.unsaved.get(id) ?? { view, key, ...this.recall(view, key, fact), wasRemoved: false };
        // The order of this map is the order in which new rows are born.
        if (entry.row === undefined) this.unsaved.delete(id);
        entry.row = view.fold(entry.row, fact, this);
        entry.wasRemoved ||= entry.row === undefined;
        this.unsaved.set(id, entry);
      }
    }
    this.mark = { seq: fact.seq, at: fact.at };
    if (this.unsaved.size >= SAVE_EVERY_ROWS) this.saveIfPossible();
  }

  get<Row>(view: Projection<Row>, key: string): Row | undefined {
    const entry = this.unsaved.get(`${view.name} ${key}`);
    return entry ? (entry.row as Row | undefined) : this.saved(view, key);
  }

  /** Rows, newest first. A page of large rows may be shorter than the limit. */
  list<Row>(view: Projection<Row>, { group, before, limit }: Selection): Page<Row> {
    this.save();
    const inGroup = group === null ? [] : [group];
    const sql = `SELECT born, json FROM rows WHERE view = ? ${group === null ? '' : 'AND grp = ?'} AND born < ? ORDER BY born DESC LIMIT ?`;
    const found = this.sql(sql)
      .raw()
      .all([view.name, ...inGroup, before ?? Number.MAX_SAFE_INTEGER, limit + 1]);
    const listed = intact(decode(Listed, found));
    let bytes = 0;
    const page = listed.slice(0, limit).filter(([, json], i) => (bytes += json.length) <= PAGE_BYTES || i === 0);
    return {
      rows: page.map(([, json]) => intact(decodeJson(view.row, json))),
      next: page.length < listed.length ? (page.at(-1)?.[0] ?? null) : null,
    };
  }

  *all<Row>(view: Projection<Row>, group: string | null = null): Iterable<Row> {
    let before: number | null = null;
    do {
      const page: Page<Row> = this.list(view, { group, before, limit: 500 });
      yield* page.rows;
      before = page.next;
    } while (before !== null);
  }

  note<A>(name: string, codec: t.Decoder<unknown, A>): A | null {
    // As bytes, because the driver aborts the process on text that is not UTF-8.
    const bytes = single(this.sql('SELECT CAST(json AS BLOB) FROM notes WHERE name = ?'), name);
    const note = decodeJson(codec, Buffer.isBuffer(bytes) ? bytes.toString() : '');
    return E.isRight(note) ? note.right : null;
  }

  /** Writes the changed rows, and any notes with them, in one transaction. */
  save(notes: Readonly<Record<string, unknown>> = {}): void {
    if (this.unsaved.size === 0 && Object.keys(notes).length === 0) return;
    try {
      this.db.exec('BEGIN');
      for (const { view, key, row, isSaved, wasRemoved } of this.unsaved.values()) {
        if (isSaved && wasRemoved) this.sql('DELETE FROM rows WHERE view = ? AND key = ?').run([view.name, key]);
        if (row === undefined) continue;
        const json = JSON.stringify(row);
        this.sql(UPSERT).run([view.name, key, view.groupOf?.(row) ?? '', json, checksumOf(json)]);
      }
      for (const [name, note] of Object.entries({ ...notes, mark: this.mark })) {
        this.sql('INSERT OR REPLACE INTO notes VALUES (?, ?)').run([name, JSON.stringify(note)]);
      }
      this.db.exec('COMMIT');
    } catch (error) {
      if (this.db.inTransaction) this.db.exec('ROLLBACK');
      throw new UserError(`the master cannot write its history (${messageOf(error)}); see that its disk has room`);
    }
    this.unsaved.clear();
  }

  /** A cache that cannot be written is no reason to stop: its rows wait in memory. */
  saveIfPossible(notes?: Readonly<Record<string, unknown>>): void {
    try {
      this.save(notes);
    } catch (error) {
      trace(messageOf(error));
    }
  }

  /** Empties the views, for a replay from the first fact. */
  clear(): void {
    this.db.exec('DELETE FROM rows; DELETE FROM notes;');
    this.unsaved.clear();
    this.mark = { seq: 0, at: 0 };
  }

  close(): void {
    closeDatabase(this.db);
  }

  private recall(view: Projection<unknown>, key: string, fact: PublicFact): { row: unknown; isSaved: boolean } {
    const row = view.bornWith?.includes(fact.type) ? undefined : this.saved(view, key);
    return { row, isSaved: row !== undefined };
  }

  private saved<Row>(view: Projection<Row>, key: string): Row | undefined {
    const json = single(this.sql('SELECT json FROM rows WHERE view = ? AND key = ?'), view.name, key);
    return typeof json === 'string' ? intact(decodeJson(view.row, json)) : undefined;
  }

  private sql(text: string): Database.Statement {
    const statement = this.statements.get(text) ?? this.db.prepare(text);
    this.statements.set(text, statement);
    return statement;
  }
}

function intact<A>(decoded: E.Either<string, A>): A {
  if (E.isLeft(decoded)) {
    throw new Error(`the history cache is damaged (${decoded.left}); run "buildbot restart" to rebuild it`);
  }
  return decoded.right;
}
