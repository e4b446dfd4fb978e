// The answers that come from the views, and so are the same for a master and a replay.
import type { Config } from '../../../events/config/config.js';
import { suggest } from '../../../events/config/suggestions.js';
import type { Of } from '../../../events/decode.js';
import type { Query, ViewPage } from '../../../events/queries.js';
import { RESULTS } from '../../../events/results.js';
import type { Projection } from '../../../projections/projection.js';
import { branchKey, type StandingRow, standings } from '../../../projections/verdicts.js';
import { viewNamed } from '../../../projections/views.js';
import { UserError } from '../../platform/system/user-error.js';
import type { History } from './history.js';

const MAX_ROWS = 500;

export const getRow = (history: History, { view, key }: Of<Query, 'view.get'>): unknown =>
  history.get(requireView(view), key) ?? null;

export function listRows(history: History, query: Of<Query, 'view.list'>): ViewPage {
  const page = history.list(requireView(query.view), { ...query, limit: Math.min(query.limit, MAX_ROWS) });
  return { seq: history.mark.seq, ...page };
}

/** Tags are in the configuration and in no row, so a search for some is one for their builders. */
export function searchRows(history: History, config: Config, query: Of<Query, 'view.search'>): ViewPage {
  const view = requireView(query.view);
  const wanted = Object.entries(query.filters).map(([given, values]) => {
    const name = given === 'tag' ? 'builder' : given;
    const filter = view.filters && Object.hasOwn(view.filters, name) ? view.filters[name] : undefined;
    if (!filter) throw new UserError(`the ${view.name} cannot be filtered by ${given}`);
    if (name === 'result') requireResults(values);
    return { filter, values: given === 'tag' ? buildersTagged(config, values) : values };
  });
  if (wanted.length === 0) return listRows(history, { ...query, type: 'view.list', group: null });
  const labels = wanted.flatMap(({ filter, values }) => filter.labelsFor(values));
  const { rows, next } = history.search(view, labels, { ...query, limit: Math.min(query.limit, MAX_ROWS) });
  const isConfirmed = (row: unknown): boolean =>
    wanted.every(({ filter, values }) => filter.confirms?.(row, values) ?? true);
  return { seq: history.mark.seq, rows: rows.filter(isConfirmed), next };
}

function requireResults(values: readonly string[]): void {
  const known: readonly string[] = [...RESULTS, 'running'];
  if (values.some((value) => !known.includes(value))) throw new UserError(`result must be one of ${known.join(', ')}`);
}

function buildersTagged({ builders }: Config, wanted: readonly string[]): string[] {
  const known = builders.flatMap(({ tags }) => tags);
  const stranger = wanted.find((tag) => !known.includes(tag));
  if (stranger !== undefined) throw new UserError(`no builder has the tag "${stranger}"${suggest(stranger, known)}`);
  return builders.filter(({ tags }) => tags.some((tag) => wanted.includes(tag))).map(({ name }) => name);
}

export const rememberedIn =
  (history: History) =>
  (builder: string, branch: string): StandingRow | undefined =>
    history.get(standings, branchKey({ builder, branch }));

function requireView(name: string): Projection<unknown> {
  const view = viewNamed(name);
  if (!view) throw new UserError(`there is no view "${name}"`);
  return view;
}
