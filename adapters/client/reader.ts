import * as t from 'io-ts';
import { decode } from '../../events/decode.js';
import { Pong, type Query, ViewPage } from '../../events/queries.js';
import type { Projection } from '../../projections/projection.js';
import { understood } from '../store/nats/requests.js';

export type Ask = (query: Query) => Promise<unknown>;

type Filters = Readonly<Record<string, readonly string[]>>;
type Selection = { type: 'view.list'; group: string | null } | { type: 'view.search'; filters: Filters };

/** Reads a farm through queries, whether they cross the network, stay in the master, or go to a replay. */
export class Reader {
  constructor(private readonly answer: Ask) {}

  async ask<A>(query: Query, codec: t.Decoder<unknown, A>): Promise<A> {
    return understood(decode(codec, await this.answer(query)));
  }

  /** The number of the last fact in the journal. */
  async head(): Promise<number> {
    return (await this.ask({ type: 'master.ping' }, Pong)).seq;
  }

  /** The address of a page, if the master has a web status and is there to say so. */
  async addressOf(page: string): Promise<string | null> {
    const pong = await this.ask({ type: 'master.ping' }, Pong).catch(() => null);
    return pong?.url ? pong.url + page : null;
  }

  async get<Row>(view: Projection<Row>, key: string): Promise<Row | null> {
    const row = await this.ask({ type: 'view.get', view: view.name, key }, t.unknown);
    return row === null ? null : understood(decode(view.row, row));
  }

  /** A view's rows, newest first, and the fact as of which the first page was read. */
  list<Row>(
    view: Projection<Row>,
    group: string | null = null,
    limit = Infinity,
  ): Promise<{ seq: number; rows: Row[] }> {
    return this.gather(view, { type: 'view.list', group }, limit);
  }

  /** The rows that pass every filter, newest first. */
  async search<Row>(view: Projection<Row>, filters: Filters, limit = Infinity): Promise<Row[]> {
    return (await this.gather(view, { type: 'view.search', filters }, limit)).rows;
  }

  private async gather<Row>(
    view: Projection<Row>,
    selection: Selection,
    limit: number,
  ): Promise<{ seq: number; rows: Row[] }> {
    const rows: Row[] = [];
    let seq: number | undefined;
    let before: number | null = null;
    do {
      const wanted = Math.min(limit - rows.length, 500);
      const page: ViewPage = await this.ask({ ...selection, view: view.name, before, limit: wanted }, ViewPage);
      rows.push(...page.rows.map((row) => understood(decode(view.row, row))));
      seq ??= page.seq;
      before = page.next;
    } while (before !== null && rows.length < limit);
    return { seq, rows };
  }
}
