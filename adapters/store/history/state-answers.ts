import type { Farm } from '../../../actors/master/farm.js';
import { forceForms, queueReport, slavesReport } from '../../../actors/master/reports.js';
import type { Query, ViewPage } from '../../../events/queries.js';
import type { Projection } from '../../../projections/projection.js';
import { viewNamed } from '../../../projections/views.js';
import { UserError } from '../../platform/system/user-error.js';
import type { History } from './history.js';

const MAX_ROWS = 500;

/** Answers the queries that need only views and actors, and so are the same for a master and a replay. */
export function answerFromState(
  history: History,
  read: (reader: (farm: Farm) => unknown) => unknown,
  query: Query,
): unknown {
  switch (query.type) {
    case 'view.get':
      return history.get(requireView(query.view), query.key) ?? null;
    case 'view.list': {
      const page = history.list(requireView(query.view), { ...query, limit: Math.min(query.limit, MAX_ROWS) });
      return { seq: history.mark.seq, ...page } satisfies ViewPage;
    }
    case 'queue.read':
      return read(queueReport);
    case 'slaves.read':
      return read(slavesReport);
    case 'forms.read':
      return read((farm) => forceForms(farm, query.builder));
    default:
      throw new UserError('an exported journal holds no logs, patches or artifacts');
  }
}

function requireView(name: string): Projection<unknown> {
  const view = viewNamed(name);
  if (!view) throw new UserError(`there is no view "${name}"`);
  return view;
}
