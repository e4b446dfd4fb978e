import * as t from 'io-ts';
import { Count, list } from '../../../events/decode.js';
import type { Projection } from '../../../projections/projection.js';

/** Names one fact of one journal. */
export const Mark = t.type({ seq: Count, at: Count });
export type Mark = t.TypeOf<typeof Mark>;

/** `table` is what a view's rows are stored under. A rebuilt view gets a new one, so that it need not wait for a removal. */
const Position = t.type({ view: t.string, version: Count, table: t.string, seq: Count });
type Position = t.TypeOf<typeof Position>;

export const SavedPositions = t.type({ mark: Mark, views: list(Position), obsolete: list(t.string), tables: Count });
export type SavedPositions = t.TypeOf<typeof SavedPositions>;

const NOTHING_SAVED: SavedPositions = { mark: { seq: 0, at: 0 }, views: [], obsolete: [], tables: 0 };

/** How far each view has come in the journal. One that is behind takes only the fact that it needs next. */
export class Positions {
  /** The newest fact that is known of. A view that is not behind holds it. */
  mark: Mark;
  /** The tables of views that have changed or gone, whose rows are still to be removed. */
  readonly obsolete: string[];
  private readonly tables = new Map<string, string>();
  private readonly behind = new Map<string, number>();
  private tableCount: number;

  constructor(
    private readonly views: readonly Projection<unknown>[],
    saved: SavedPositions | null,
  ) {
    const { mark, views: positions, obsolete, tables } = saved ?? NOTHING_SAVED;
    [this.mark, this.tableCount] = [mark, tables];
    for (const { name, version } of views) {
      const position = positions.find((known) => known.view === name && known.version === version);
      this.tables.set(name, position?.table ?? `${name}.${++this.tableCount}`);
      if ((position?.seq ?? 0) < mark.seq) this.behind.set(name, position?.seq ?? 0);
    }
    this.obsolete = [
      ...obsolete,
      ...positions.flatMap(({ view, table }) => (this.tables.get(view) === table ? [] : table)),
    ];
  }

  /** The last fact that every view holds. */
  get lowest(): number {
    return Math.min(this.mark.seq, ...this.behind.values());
  }

  tableOf({ name }: Projection<unknown>): string {
    return this.tables.get(name) ?? name;
  }

  /** The last fact that a view holds, or undefined unless it is behind. */
  lagOf({ name }: Projection<unknown>): number | undefined {
    return this.behind.get(name);
  }

  /** The journal goes on to this fact, and every view waits to be caught up, even one that holds it. */
  holdAll(head: Mark): void {
    for (const { name } of this.views) this.behind.set(name, this.behind.get(name) ?? this.mark.seq);
    this.mark = head;
  }

  /** Lets the views that hold the newest fact take new ones again. Gives the place of the foremost of the rest, if any. */
  releaseCurrent(): number | null {
    for (const [name, seq] of this.behind) if (seq === this.mark.seq) this.behind.delete(name);
    return this.behind.size === 0 ? null : Math.max(...this.behind.values());
  }

  /** A new fact. Gives the views that take it. */
  advance({ seq, at }: Mark): readonly Projection<unknown>[] {
    this.mark = { seq, at };
    return this.behind.size === 0 ? this.views : this.views.filter(({ name }) => !this.behind.has(name));
  }

  /** An older fact. Gives the views that have been waiting for it. */
  catchUp(seq: number): readonly Projection<unknown>[] {
    const waiting = seq > this.mark.seq ? [] : this.views.filter(({ name }) => this.behind.get(name) === seq - 1);
    for (const { name } of waiting) this.behind.set(name, seq);
    return waiting;
  }

  save(): SavedPositions {
    const { mark, obsolete, tableCount: tables } = this;
    const views = this.views.map((view) => {
      return { view: view.name, version: view.version, table: this.tableOf(view), seq: this.lagOf(view) ?? mark.seq };
    });
    return { mark, views, obsolete, tables };
  }
}
