import { chmodSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import Database from 'libsql';
import { PRIVATE } from '../../platform/system/files.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { matchesChecksum, recordChecksum } from './checksum.js';

export type Connection = Database.Database;

/** "Loom", which marks the file as ours to throw away. */
const APPLICATION_ID = 0x4c6f6f6d;

const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = NORMAL;
  CREATE TABLE IF NOT EXISTS rows (
    born INTEGER PRIMARY KEY AUTOINCREMENT, view TEXT NOT NULL, key TEXT NOT NULL, grp TEXT NOT NULL, json TEXT NOT NULL,
    checksum INTEGER NOT NULL
  );
  CREATE UNIQUE INDEX IF NOT EXISTS by_key ON rows (view, key);
  CREATE INDEX IF NOT EXISTS by_age ON rows (view, born);
  CREATE INDEX IF NOT EXISTS by_group ON rows (view, grp, born);
  CREATE TABLE IF NOT EXISTS labels (
    view TEXT NOT NULL, label TEXT NOT NULL, born INTEGER NOT NULL, PRIMARY KEY (view, label, born)
  ) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, json TEXT NOT NULL);
`;

/** A file that SQLite cannot read is taken for a damaged cache only under such a name. */
const DATABASE_NAME = /\.(sqlite3?|db)$/i;

export const checksumOf = (json: string | Uint8Array): number => crc32(json);

/** The first column of a query's first row. */
export function single(statement: Database.Statement, ...parameters: unknown[]): unknown {
  const row: unknown = statement.raw().get(parameters);
  return Array.isArray(row) ? row[0] : undefined;
}

/** Opens the cache, starting it afresh if it cannot be opened. `isIntact` must pass before its rows are believed. */
export function openDatabase(path: string): Connection {
  let isOurs = false;
  try {
    return open(path, () => (isOurs = true));
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (existsSync(path) && !DATABASE_NAME.test(path) && !isOurs) {
      throw new UserError(`${path} is not a database; move it away, or change "db" in the configuration`);
    }
    return recreateDatabase(path);
  }
}

/** Null for a database in memory. */
function fileOf(db: Connection): string | null {
  const path = single(db.prepare("SELECT file FROM pragma_database_list WHERE name = 'main'"));
  return typeof path === 'string' && path !== '' ? path : null;
}

/** A database that is known to be intact gets a checksum, which spares the next start a check of each row. */
export function closeDatabase(db: Connection, { isIntact }: { isIntact: boolean }): void {
  try {
    const path = fileOf(db);
    db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    db.close();
    if (path !== null && isIntact) recordChecksum(path);
  } catch {
    // On a full disk, the next start takes up the write-ahead log and checks each row.
    if (db.open) db.close();
  }
}

/** An empty database in the place of this one. Removing the file is far quicker than deleting its rows. */
export function emptyDatabase(db: Connection): Connection {
  const path = fileOf(db);
  db.close();
  return path === null ? open(':memory:') : recreateDatabase(path);
}

function recreateDatabase(path: string): Connection {
  try {
    mkdirSync(dirname(path), { recursive: true });
    for (const suffix of ['', '-wal', '-shm', '-seal']) rmSync(path + suffix, { force: true });
    return open(path);
  } catch (error) {
    throw new UserError(`cannot open ${path} (${messageOf(error)}); check "db" in the configuration`);
  }
}

function open(path: string, onRecognized?: () => void): Connection {
  const db = new Database(path);
  try {
    if (single(db.prepare('PRAGMA application_id')) === APPLICATION_ID) onRecognized?.();
    else if (single(db.prepare('SELECT count(*) FROM sqlite_master')) !== 0) {
      throw new UserError(`${path} is another program's database; move it away, or change "db" in the configuration`);
    }
    // The views hold what only logged-in users may see. SQLite's other files take this one's mode.
    if (path !== ':memory:') chmodSync(path, PRIVATE);
    db.exec(SCHEMA);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Nothing else may use the database meanwhile. `pause` is awaited between pieces of the work, and may throw to end it. */
export async function isIntact(db: Connection, pause: () => Promise<void>): Promise<boolean> {
  const path = fileOf(db);
  if (path === null || (await matchesChecksum(path, pause))) return true;
  // SQLite checks the structure of its pages, and not what they hold.
  for (let after: number | null = 0; after !== Infinity; await pause()) {
    after = checkRowsAfter(db, after);
    if (after === null) return false;
  }
  try {
    return single(db.prepare('PRAGMA quick_check(1)')) === 'ok';
  } catch {
    return false;
  }
}

/** Checks some rows, and gives the last of them: Infinity if there were none, and null if one is damaged. */
function checkRowsAfter(db: Connection, born: number): number | null {
  try {
    // As bytes, because the driver aborts the process on text that is not UTF-8.
    const sql = 'SELECT born, CAST(json AS BLOB), checksum FROM rows WHERE born > ? ORDER BY born LIMIT 1000';
    const rows = db.prepare(sql).raw().all([born]) as [number, Uint8Array, number][];
    const last = rows.at(-1)?.[0] ?? Infinity;
    return last > born && rows.every(([, json, checksum]) => checksumOf(new Uint8Array(json)) === checksum)
      ? last
      : null;
  } catch {
    return null;
  }
}
