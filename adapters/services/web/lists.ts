// Pages of a view's rows. A parameter is applied or refused, since a filter that is ignored gives a wrong answer.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyRequest } from 'fastify';
import * as t from 'io-ts';
import { suggest } from '../../../events/config/schema.js';
import { ViewPage } from '../../../events/queries.js';
import { RESULTS } from '../../../events/results.js';
import type { Projection } from '../../../projections/projection.js';
import type { Reader } from '../../client/reader.js';
import { countIn, HttpError, textIn } from './http.js';

const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 500;
/** A filtered page may be short, so that one request never reads a long history. */
const SEARCHED_ROWS = 5000;
/** `at` is a replay's moment, `token` opens a local page, and `_` is how scripts get past a cache. */
const NO_FILTERS = ['at', 'token', '_'];

export function allowOnly({ query }: FastifyRequest, known: readonly string[]): void {
  const given = Object.keys(t.UnknownRecord.is(query) ? query : {});
  const stranger = given.find((name) => !known.includes(name) && !NO_FILTERS.includes(name));
  if (stranger === undefined) return;
  const others = known.length > 0 ? `it takes ${known.join(', ')}` : 'it takes none';
  throw new HttpError(400, `this address has no parameter "${stranger}": ${others}${suggest(stranger, known)}`);
}

/** Each of `filters` is a field of the rows, and a parameter that keeps those with that value. */
export async function pageOf(
  farm: Reader,
  { name: view }: Projection<unknown>,
  group: string | null,
  request: FastifyRequest,
  filters: readonly string[] = [],
): Promise<ViewPage> {
  allowOnly(request, ['limit', 'before', ...filters]);
  const wanted = filters.flatMap((field) => (textIn(request, field) === undefined ? [] : field));
  if (wanted.includes('result') && !RESULTS.some((result) => result === textIn(request, 'result'))) {
    throw new HttpError(400, `result must be one of ${RESULTS.join(', ')}`);
  }
  const passes = (row: unknown): boolean =>
    t.UnknownRecord.is(row) && wanted.every((field) => (row[field] ?? '') === textIn(request, field));
  const read = (before: number | null, limit: number): Promise<ViewPage> =>
    farm.ask({ type: 'view.list', view, group, before, limit }, ViewPage);

  const limit = Math.min(countIn(request, 'limit') ?? DEFAULT_LIMIT, MAX_LIMIT);
  const first = await read(countIn(request, 'before') ?? null, limit);
  if (wanted.length === 0) return first;
  const rows = first.rows.filter(passes);
  let { next } = first;
  for (let searched = first.rows.length; next !== null && rows.length < limit && searched < SEARCHED_ROWS;) {
    await nextTurn();
    const page = await read(next, limit - rows.length);
    rows.push(...page.rows.filter(passes));
    [next, searched] = [page.next, searched + page.rows.length];
  }
  return { seq: first.seq, rows, next };
}
