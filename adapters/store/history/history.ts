import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import type Database from 'libsql';
import { BehaviorSubject, filter, firstValueFrom, race, timer } from 'rxjs';
import { Count, decode, decodeJson } from '../../../events/decode.js';
import type { PublicFact } from '../../../events/facts.js';
import type { LabelFilter } from '../../../projections/filters.js';
import type { Projection, Views } from '../../../projections/projection.js';
import { VIEWS } from '../../../projections/views.js';
import { shareDone } from '../../platform/system/long-work.js';
import { trace } from '../../platform/system/trace.js';
import { messageOf, NotReady, UserError } from '../../platform/system/user-error.js';
import { checksumOf, closeDatabase, type Connection, emptyDatabase, isIntact, single } from './database.js';
import { Labels } from './labels.js';
import { Mark, Positions, SavedPositions } from './positions.js';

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
  readonly savedLabels: readonly string[];
  /** A row that is removed and made again counts as new, whether or not it was saved in between. */
  wasRemoved: boolean;
}

const PAGE_BYTES = 512 * 1024;
const SAVE_EVERY_ROWS = 2000;

const UPSERT = `
  INSERT INTO rows (view, key, grp, json, checksum) VALUES (?, ?, ?, ?, ?)
  ON CONFLICT (view, key) DO UPDATE SET json = excluded.json, checksum = excluded.checksum`;

const Listed = t.array(t.tuple([Count, t.string]));
const Note = t.type({ json: t.string, checksum: t.number });

/** A view that is a little behind, as after every start, will be there sooner than an error could be read. */
const BRIEF_WAIT_MS = 3000;
const OBSOLETE_ROWS_AT_ONCE = 2000;

/**
 * The views, kept in SQLite. Rows that facts have changed stay in memory until the next save or listing. A view that is
 * behind the journal is never read: it throws `NotReady`.
 */
export class History {
  private positions: Positions;
  private readonly unsaved = new Map<string, Unsaved>();
  private readonly statements = new Map<string, Database.Statement>();
  private readonly labels = new Labels((text) => this.sql(text));
  private readonly isCurrent$ = new BehaviorSubject(true);
  /** Whether the database is known to be undamaged. */
  private isVerified: boolean;
  /** A fold may read a view that is as far behind as its own. */
  private readonly unguarded: Views = { get: (view, key) => this.current(view, key) };

  /** Whether the database says how far its views are. Otherwise it must be cleared before it takes a fact. */
  isUsable: boolean;

  constructor(
    private db: Connection,
    private readonly views = VIEWS,
  ) {
    const saved = this.savedPositions();
    this.positions = new Positions(views, saved);
    this.isVerified = saved === null;
    // The first release, whose rows are of no use, kept only this.
    if (saved === null) this.positions.mark = this.note('mark', Mark) ?? this.positions.mark;
    this.isUsable = saved !== null;
  }

  /** The newest fact that is known of. */
  get mark(): Mark {
    return this.positions.mark;
  }

  /** The last fact that every view holds. */
  get lowest(): number {
    return this.positions.lowest;
  }

  /** Says how far the views are, or null if none is behind. */
  get lag(): string | null {
    return this.isCurrent$.value ? null : this.describeLag(this.lowest);
  }

  get sizeInBytes(): number {
    return Number(single(this.sql('SELECT page_count * page_size FROM pragma_page_count, pragma_page_size')));
  }

  /** Resolves once no view is behind. */
  async caughtUp(): Promise<void> {
    await firstValueFrom(this.isCurrent$.pipe(filter(Boolean)));
  }

  async waitBriefly(): Promise<void> {
    await firstValueFrom(race(this.isCurrent$.pipe(filter(Boolean)), timer(BRIEF_WAIT_MS)));
  }

  /** Takes in the journal's next fact. */
  apply(fact: PublicFact): void {
    this.fold(this.positions.advance(fact), fact);
  }

  /** The journal has reached this fact. No view is read, or takes a new fact, until `releaseCurrent`. */
  holdAll(head: Mark): void {
    this.positions.holdAll(head);
    this.isCurrent$.next(false);
  }

  /** Gives an older fact to the views that need it next. */
  catchUp(fact: PublicFact): void {
    this.fold(this.positions.catchUp(fact.seq), fact);
  }

  /** Gives the last fact that the foremost of the views that are still behind holds, or null if none is. */
  releaseCurrent(): number | null {
    const foremost = this.positions.releaseCurrent();
    this.isCurrent$.next(foremost === null);
    return foremost;
  }

  /** Checks the database while its views are held, and starts them afresh if it is damaged. Says whether it was sound. */
  async verify(pause: () => Promise<void>): Promise<boolean> {
    const isSound = this.isVerified || (await isIntact(this.db, pause));
    if (!isSound) {
      const head = this.mark;
      this.clear();
      this.holdAll(head);
    }
    this.isVerified = true;
    return isSound;
  }

  /** Removes some rows of views that have changed or gone. Says whether any are left. */
  dropObsoleteRows(): boolean {
    const [table] = this.positions.obsolete;
    if (table === undefined) return false;
    const sql = 'DELETE FROM rows WHERE born IN (SELECT born FROM rows WHERE view = ? LIMIT ?)';
    const hadRows = this.sql(sql).run([table, OBSOLETE_ROWS_AT_ONCE]).changes > 0;
    if (!hadRows && !this.labels.dropSome(table, OBSOLETE_ROWS_AT_ONCE)) this.positions.obsolete.shift();
    return true;
  }

  get<Row>(view: Projection<Row>, key: string): Row | undefined {
    this.requireCurrent(view);
    return this.current(view, key);
  }

  /** Rows, newest first. A page of large rows may be shorter than the limit. */
  list<Row>(view: Projection<Row>, { group, before, limit }: Selection): Page<Row> {
    this.requireCurrent(view);
    this.save();
    const inGroup = group === null ? [] : [group];
    const sql = `SELECT born, json FROM rows WHERE view = ? ${group === null ? '' : 'AND grp = ?'} AND born < ? ORDER BY born DESC LIMIT ?`;
    const found = this.sql(sql)
      .raw()
      .all([this.positions.tableOf(view), ...inGroup, before ?? Number.MAX_SAFE_INTEGER, limit + 1]);
    return pageOf(view, found, limit, null);
  }

  /** As `list`, for the rows that have these labels. A page may be empty although older rows follow. */
  search<Row>(view: Projection<Row>, filter: LabelFilter, { before, limit }: Omit<Selection, 'group'>): Page<Row> {
    this.requireCurrent(view);
    this.save();
    const { born, next } = this.labels.search(
      this.positions.tableOf(view),
      filter,
      before ?? Number.MAX_SAFE_INTEGER,
      limit,
    );
    const sql = 'SELECT born, json FROM rows WHERE born IN (SELECT value FROM json_each(?)) ORDER BY born DESC';
    return pageOf(
      view,
      this.sql(sql)
        .raw()
        .all([JSON.stringify(born)]),
      limit,
      next,
    );
  }

  *all<Row>(view: Projection<Row>, group: string | null = null): Iterable<Row> {
    let before: number | null = null;
    do {
      const page: Page<Row> = this.list(view, { group, before, limit: 500 });
      yield* page.rows;
      before = page.next;
    } while (before !== null);
  }

  /** Writes the changed rows, and how far the views are, in one transaction. */
  save(): void {
    if (this.unsaved.size > 0) this.write();
  }

  /** Empties the views, for a replay from the first fact. */
  clear(): void {
    this.statements.clear();
    this.unsaved.clear();
    this.db = emptyDatabase(this.db);
    this.positions = new Positions(this.views, null);
    this.isVerified = this.isUsable = true;
  }

  close(): void {
    const isIntact = this.isVerified && this.isUsable;
    if (isIntact) this.writeIfPossible();
    closeDatabase(this.db, { isIntact });
  }

  private fold(views: readonly Projection<unknown>[], fact: PublicFact): void {
    for (const view of views) {
      for (const key of view.keysOf(fact, this.unguarded)) {
        const id = `${view.name} ${key}`;
        const entry = this.unsaved.get(id) ?? { view, key, ...this.recall(view, key, fact), wasRemoved: false };
        // The order of this map is the order in which new rows are born.
        if (entry.row === undefined) this.unsaved.delete(id);
        entry.row = view.fold(entry.row, fact, this.unguarded);
        entry.wasRemoved ||= entry.row === undefined;
        this.unsaved.set(id, entry);
      }
    }
    if (this.unsaved.size >= SAVE_EVERY_ROWS) this.writeIfPossible();
  }

  private requireCurrent(view: Projection<unknown>): void {
    const seq = this.positions.lagOf(view);
    if (seq !== undefined) throw new NotReady(this.describeLag(seq));
  }

  private describeLag(seq: number): string {
    const doing = this.isVerified
      ? `rebuilding its history, and is ${shareDone(seq, this.mark.seq)}`
      : 'checking its history';
    return `the master is ${doing}; builds go on meanwhile, so ask again later`;
  }

  private current<Row>(view: Projection<Row>, key: string): Row | undefined {
    const entry = this.unsaved.get(`${view.name} ${key}`);
    return entry ? (entry.row as Row | undefined) : this.saved(view, key);
  }

  private note<A>(name: string, codec: t.Decoder<unknown, A>): A | null {
    try {
      // As bytes, because the driver aborts the process on text that is not UTF-8.
      const bytes = single(this.sql('SELECT CAST(json AS BLOB) FROM notes WHERE name = ?'), name);
      return E.getOrElseW(() => null)(decodeJson(codec, Buffer.isBuffer(bytes) ? bytes.toString() : ''));
    } catch {
      return null;
    }
  }

  private savedPositions(): SavedPositions | null {
    const note = this.note('positions', Note);
    if (!note || checksumOf(note.json) !== note.checksum) return null;
    return E.getOrElseW(() => null)(decodeJson(SavedPositions, note.json));
  }

  private write(): void {
    try {
      this.db.exec('BEGIN');
      for (const { view, key, row, isSaved, savedLabels, wasRemoved } of this.unsaved.values()) {
        const table = this.positions.tableOf(view);
        if (isSaved && wasRemoved) {
          this.labels.replace(table, key, savedLabels, []);
          this.sql('DELETE FROM rows WHERE view = ? AND key = ?').run([table, key]);
        }
        if (row === undefined) continue;
        const json = JSON.stringify(row);
        this.sql(UPSERT).run([table, key, view.groupOf?.(row) ?? '', json, checksumOf(json)]);
        if (view.labelsOf) this.labels.replace(table, key, wasRemoved ? [] : savedLabels, view.labelsOf(row));
      }
      const json = JSON.stringify(this.positions.save());
      const note = JSON.stringify({ json, checksum: checksumOf(json) });
      this.sql("INSERT OR REPLACE INTO notes VALUES ('positions', ?)").run([note]);
      this.db.exec('COMMIT');
    } catch (error) {
      if (this.db.inTransaction) this.db.exec('ROLLBACK');
      throw new UserError(`the master cannot write its history (${messageOf(error)}); see that its disk has room`);
    }
    this.unsaved.clear();
  }

  /** A cache that cannot be written is no reason to stop: its rows wait in memory. */
  private writeIfPossible(): void {
    try {
      this.write();
    } catch (error) {
      trace(messageOf(error));
    }
  }

  private recall(
    view: Projection<unknown>,
    key: string,
    fact: PublicFact,
  ): Pick<Unsaved, 'row' | 'isSaved' | 'savedLabels'> {
    const row = view.bornWith?.includes(fact.type) ? undefined : this.saved(view, key);
    return { row, isSaved: row !== undefined, savedLabels: row === undefined ? [] : (view.labelsOf?.(row) ?? []) };
  }

  private saved<Row>(view: Projection<Row>, key: string): Row | undefined {
    const json = single(
      this.sql('SELECT json FROM rows WHERE view = ? AND key = ?'),
      this.positions.tableOf(view),
      key,
    );
    return typeof json === 'string' ? intact(decodeJson(view.row, json)) : undefined;
  }

  private sql(text: string): Database.Statement {
    const statement = this.statements.get(text) ?? this.db.prepare(text);
    this.statements.set(text, statement);
    return statement;
  }
}

function pageOf<Row>(view: Projection<Row>, found: unknown, limit: number, next: number | null): Page<Row> {
  const listed = intact(decode(Listed, found));
  let bytes = 0;
  const page = listed.slice(0, limit).filter(([, json], i) => (bytes += json.length) <= PAGE_BYTES || i === 0);
  return {
    rows: page.map(([, json]) => intact(decodeJson(view.row, json))),
    next: page.length < listed.length ? (page.at(-1)?.[0] ?? null) : next,
  };
}

function intact<A>(decoded: E.Either<string, A>): A {
  if (E.isLeft(decoded)) {
    throw new Error(`the history cache is damaged (${decoded.left}); run "buildbot restart" to rebuild it`);
  }
  return decoded.right;
}
