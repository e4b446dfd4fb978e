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

class Damaged extends Error {}

/** Opens the cache, starting it afresh if it is damaged. */
export function openDatabase(path: string): Connection {
  try {
    return openChecked(path);
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (existsSync(path) && !DATABASE_NAME.test(path) && !(error instanceof Damaged)) {
      throw new UserError(`${path} is not a database; move it away, or change "db" in the configuration`);
    }
    return recreateDatabase(path);
  }
}

export function closeDatabase(db: Connection): void {
  try {
    const path = single(db.prepare("SELECT file FROM pragma_database_list WHERE name = 'main'"));
    db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    db.close();
    if (typeof path === 'string' && path !== '') recordChecksum(path);
  } catch {
    // On a full disk, the next start takes up the write-ahead log and checks each row.
    if (db.open) db.close();
  }
}

function recreateDatabase(path: string): Connection {
  try {
    mkdirSync(dirname(path), { recursive: true });
    for (const suffix of ['', '-wal', '-shm', '-seal']) rmSync(path + suffix, { force: true });
    return openChecked(path);
  } catch (error) {
    throw new UserError(`cannot open ${path} (${messageOf(error)}); check "db" in the configuration`);
  }
}

function openChecked(path: string): Connection {
  const isSound = matchesChecksum(path);
  const db = new Database(path);
  let isOurs = false;
  try {
    isOurs = single(db.prepare('PRAGMA application_id')) === APPLICATION_ID;
    if (!isOurs && single(db.prepare('SELECT count(*) FROM sqlite_master')) !== 0) {
      throw new UserError(`${path} is another program's database; move it away, or change "db" in the configuration`);
    }
    if (!isSound && single(db.prepare('PRAGMA quick_check(1)')) !== 'ok') throw new Error('it is damaged');
    // The actors' snapshot has the hashes of web users' passwords. SQLite's other files take this one's mode.
    if (path !== ':memory:') chmodSync(path, PRIVATE);
    db.exec(SCHEMA);
    if (!isSound) requireIntactRows(db);
    return db;
  } catch (error) {
    db.close();
    throw isOurs ? new Damaged(messageOf(error)) : error;
  }
}

/** SQLite checks the structure of its pages, and not what they hold. */
function requireIntactRows(db: Connection): void {
  // As bytes, because the driver aborts the process on text that is not UTF-8.
  for (const row of db.prepare('SELECT CAST(json AS BLOB), checksum FROM rows').raw().iterate([])) {
    const [json, checksum] = row as [Uint8Array, number];
    if (checksumOf(json) !== checksum) throw new Error('a row is damaged');
  }
}
