// The index by which a view's rows are searched. A row is known there by when it was born.
import type Database from 'libsql';
import type { LabelFilter } from '../../../projections/filters.js';
import { single } from './database.js';

export interface Found {
  /** Newest first. */
  readonly born: number[];
  /** Where the search has stopped, or null if there is nothing older. */
  readonly next: number | null;
}

/** A window has as many rows as take about this many look-ups. */
const [WINDOW_LOOK_UPS, FEWEST_WINDOW_ROWS] = [1000, 10];
/** Two common labels may seldom meet. A page is then cut short, so that one search never reads a long history. */
const MOST_WINDOWS = 15;
const DENSITY_SAMPLE_ROWS = 200;

const BORN = '(SELECT born FROM rows WHERE view = ?1 AND key = ?2)';
const LISTED = '(SELECT value FROM json_each(?3))';
const NEWEST = `SELECT born FROM labels WHERE view = ?1 AND born < ?2 AND label IN ${LISTED} ORDER BY born DESC LIMIT ?4`;

export class Labels {
  constructor(private readonly sql: (text: string) => Database.Statement) {}

  /** The row must exist. */
  replace(table: string, key: string, before: readonly string[], after: readonly string[]): void {
    const [gone, added] = [
      before.filter((label) => !after.includes(label)),
      after.filter((label) => !before.includes(label)),
    ];
    if (gone.length > 0) {
      this.sql(`DELETE FROM labels WHERE view = ?1 AND born = ${BORN} AND label IN ${LISTED}`).run([
        table,
        key,
        JSON.stringify(gone),
      ]);
    }
    if (added.length > 0) {
      this.sql(`INSERT OR IGNORE INTO labels SELECT ?1, value, ${BORN} FROM json_each(?3)`).run([
        table,
        key,
        JSON.stringify(added),
      ]);
    }
  }

  /** Says whether there were any. */
  dropSome(table: string, count: number): boolean {
    const some = 'SELECT label, born FROM labels WHERE view = ?1 LIMIT ?2';
    return (
      this.sql(`DELETE FROM labels WHERE view = ?1 AND (label, born) IN (${some})`).run([table, count]).changes > 0
    );
  }

  /** It walks the rarest entry's rows, and looks the others up. */
  search(table: string, filter: LabelFilter, before: number, limit: number): Found {
    const [walked = [], ...lookedUp] = this.rarestFirst(table, filter, before);
    const [rarest, others] = [JSON.stringify(walked), lookedUp.map((labels) => JSON.stringify(labels))];
    const has = (i: number): string =>
      `EXISTS (SELECT 1 FROM labels WHERE view = ?1 AND label IN (SELECT value FROM json_each(?${i + 5})) AND born = walked.born)`;
    const matches = `json_group_array(DISTINCT born) FILTER (WHERE ${['1', ...others.map((_, i) => has(i))].join(' AND ')})`;
    const statement = this.sql(`SELECT json_array(count(*), min(born), ${matches}) FROM (${NEWEST}) AS walked`);
    const widest = Math.max(...lookedUp.map(({ length }) => length));
    const size =
      others.length > 0 ? Math.max(FEWEST_WINDOW_ROWS, Math.ceil(WINDOW_LOOK_UPS / (widest || 1))) : limit + 1;
    const born: number[] = [];
    let next: number | null = before;
    for (let windows = 0; next !== null && born.length <= limit && windows < MOST_WINDOWS; windows++) {
      const [count, oldest, found] = JSON.parse(String(single(statement, table, next, rarest, size, ...others))) as [
        number,
        number,
        number[],
      ];
      born.push(...found.sort((a, b) => b - a));
      next = count < size ? null : oldest;
    }
    return { born: born.slice(0, limit), next: born.length > limit ? (born[limit - 1] ?? before) : next };
  }

  private rarestFirst(table: string, filter: LabelFilter, before: number): LabelFilter {
    if (filter.length < 2) return filter;
    const reach = (entry: readonly string[]): number =>
      Number(single(this.sql(`${NEWEST} OFFSET ${DENSITY_SAMPLE_ROWS}`), table, before, JSON.stringify(entry), 1) ?? 0);
    return filter
      .map((entry) => ({ entry, reach: reach(entry) }))
      .sort((a, b) => a.reach - b.reach)
      .map(({ entry }) => entry);
  }
}
