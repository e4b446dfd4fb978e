// Pages of a view's rows. A parameter is applied or refused, since a filter that is ignored gives a wrong answer.
import type { FastifyRequest } from 'fastify';
import * as t from 'io-ts';
import { suggest } from '../../../events/config/schema.js';
import { ViewPage } from '../../../events/queries.js';
import type { Projection } from '../../../projections/projection.js';
import type { Reader } from '../../client/reader.js';
import { countIn, HttpError, textsIn } from './http.js';

const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 500;
/** `at` is a replay's moment, `token` opens a local page, and `_` is how scripts get past a cache. */
const NO_FILTERS = ['at', 'token', '_'];

export function allowOnly({ query }: FastifyRequest, known: readonly string[]): void {
  const given = Object.keys(t.UnknownRecord.is(query) ? query : {});
  const stranger = given.find((name) => !known.includes(name) && !NO_FILTERS.includes(name));
  if (stranger === undefined) return;
  const others = known.length > 0 ? `it takes ${known.join(', ')}` : 'it takes none';
  throw new HttpError(400, `this address has no parameter "${stranger}": ${others}${suggest(stranger, known)}`);
}

/** Each of the view's filters is a parameter. `fixed` are those that the path gives. */
export function pageOf(
  farm: Reader,
  view: Projection<unknown>,
  request: FastifyRequest,
  fixed: Readonly<Record<string, readonly string[]>> = {},
): Promise<ViewPage> {
  const own = Object.keys(view.filters ?? {});
  const names = [...own, ...(own.includes('builder') ? ['tag'] : [])].filter((name) => !(name in fixed));
  allowOnly(request, ['limit', 'before', ...names]);
  const given = names.map((name) => [name, textsIn(request, name)] as const).filter(([, values]) => values.length > 0);
  const [filters, before] = [{ ...Object.fromEntries(given), ...fixed }, countIn(request, 'before') ?? null];
  const limit = Math.min(countIn(request, 'limit') ?? DEFAULT_LIMIT, MAX_LIMIT);
  // `statusgui` may be asking a master of the first release, which cannot search.
  const selection =
    Object.keys(filters).length > 0
      ? ({ type: 'view.search', filters } as const)
      : ({ type: 'view.list', group: null } as const);
  return farm.ask({ ...selection, view: view.name, before, limit }, ViewPage);
}
