import type { Client } from '../../adapters/client/client.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import type { Page, Selection } from '../../adapters/store/history/history.js';
import { understood } from '../../adapters/store/nats/requests.js';
import { decode, list } from '../../events/decode.js';
import { FlakyMark } from '../../events/flakiness.js';
import { ViewPage } from '../../events/queries.js';
import type { Projection } from '../../projections/projection.js';

/** The views. An explanation reads a few rows by key, so its cost does not grow with the journal. */
export interface Archive {
  get<Row>(view: Projection<Row>, key: string): Promise<Row | null | undefined> | Row | undefined;
  list<Row>(view: Projection<Row>, selection: Selection): Promise<Page<Row>> | Page<Row>;
  /** The builder's tests that are marked as flaky now. */
  flakyTests?(builder: string): Promise<readonly FlakyMark[]>;
}

export const archiveOf = (client: Client): Archive => ({
  get: (view, key) => client.get(view, key),
  // A master of the first release marks none, and refuses the question.
  flakyTests: (builder) => client.ask({ type: 'flaky.read', builder }, list(FlakyMark)).catch(() => []),
  async list(view, selection) {
    const { rows, next } = await client.ask({ type: 'view.list', view: view.name, ...selection }, ViewPage);
    return { rows: rows.map((row) => understood(decode(view.row, row))), next };
  },
});

/** A row that another has named. */
export async function rowOf<Row>(archive: Archive, view: Projection<Row>, key: string | number): Promise<Row> {
  const row = await archive.get(view, String(key));
  if (row) return row;
  throw new UserError(`the master's ${view.name} lack ${key}; stop it and delete its state.sqlite to rebuild them`);
}
