import type { Reader } from '../reader.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Page, Selection } from '../../store/history/history.js';
import { understood } from '../../store/nats/requests.js';
import { decode, list } from '../../../events/decode.js';
import { FlakyMark } from '../../../events/flakiness.js';
import { ViewPage } from '../../../events/queries.js';
import type { Projection } from '../../../projections/projection.js';

/** The views. An explanation reads a few rows by key, so its cost does not grow with the journal. */
export interface Archive {
  get<Row>(view: Projection<Row>, key: string): Promise<Row | null | undefined> | Row | undefined;
  list<Row>(view: Projection<Row>, selection: Selection): Promise<Page<Row>> | Page<Row>;
  /** The builder's tests that are marked as flaky now. */
  flakyTests?(builder: string): Promise<readonly FlakyMark[]>;
}

export const archiveOf = (farm: Reader): Archive => ({
  get: (view, key) => farm.get(view, key),
  // A master of the first release marks none, and refuses the question.
  flakyTests: (builder) => farm.ask({ type: 'flaky.read', builder }, list(FlakyMark)).catch(() => []),
  async list(view, selection) {
    const { rows, next } = await farm.ask({ type: 'view.list', view: view.name, ...selection }, ViewPage);
    return { rows: rows.map((row) => understood(decode(view.row, row))), next };
  },
});

/** A row that another has named. */
export async function rowOf<Row>(archive: Archive, view: Projection<Row>, key: string | number): Promise<Row> {
  const row = await archive.get(view, String(key));
  if (row) return row;
  throw new UserError(`the master's ${view.name} lack ${key}; stop it and delete its state.sqlite to rebuild them`);
}
