// Any view as a table, with a column for each field that is not empty.
import type { History } from '../../adapters/store/history/history.js';
import { builds } from '../../projections/builds.js';
import type { Projection } from '../../projections/projection.js';
import { sayBuilds } from '../shared/build-text.js';
import { localTime, say, sayTable } from '../shared/output.js';

const CELL_WIDTH = 48;

const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

function textOf(field: string, value: unknown): string {
  if (typeof value === 'number' && /^(at|when|deadline)$|At$/.test(field)) return localTime(value);
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return value.map((item) => textOf('', item)).join(', ');
  const parts = Object.entries(isRecord(value) ? value : {}).map(([name, part]) => [name, textOf(name, part)]);
  return parts.flatMap(([name, text]) => (text ? `${name}=${text}` : [])).join(' ');
}

const shortened = (text: string): string => (text.length > CELL_WIDTH ? `${text.slice(0, CELL_WIDTH - 1)}…` : text);

function sayRows(view: string, rows: readonly Record<string, unknown>[]): void {
  if (rows.length === 0) return say('empty');
  const fields = Object.keys(rows[0] ?? {}).filter((field) => rows.some((row) => textOf(field, row[field]) !== ''));
  const isKey = (field: string): number => Number(`${field}s` === view);
  fields.sort((a, b) => isKey(b) - isKey(a));
  sayTable([
    fields.map((field) => field.replace(/[A-Z]/g, ' $&').toUpperCase()),
    ...rows.map((row) => fields.map((field) => shortened(textOf(field, row[field])))),
  ]);
}

/** Prints the newest rows, and says so if there are more. */
export function sayView(history: History, view: Projection<unknown>, limit = Infinity): void {
  const newest = <Row>(of: Projection<Row>): Row[] => {
    const rows: Row[] = [];
    for (const row of history.all(of)) if (rows.push(row) > limit) break;
    return rows;
  };
  const rows = newest(view);
  if (view === builds) sayBuilds(newest(builds).slice(0, limit));
  else sayRows(view.name, rows.slice(0, limit).filter(isRecord));
  if (rows.length > limit) say(`and older ones, which --view ${view.name} shows`);
}
