// The answers that come from the views, and so are the same for a master and a replay.
import type { Of } from '../../../events/decode.js';
import type { Query, ViewPage } from '../../../events/queries.js';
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

export const rememberedIn =
  (history: History) =>
  (builder: string, branch: string): StandingRow | undefined =>
    history.get(standings, branchKey({ builder, branch }));

function requireView(name: string): Projection<unknown> {
  const view = viewNamed(name);
  if (!view) throw new UserError(`there is no view "${name}"`);
  return view;
}
