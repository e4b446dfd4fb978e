import type * as t from 'io-ts';
import type { PublicFact } from '../events/facts.js';
import type { Filter } from './filters.js';

/**
 * The rows of all views. One that comes earlier in `VIEWS` has taken in the present fact, and a later one has not.
 * A view may read only those that share its `version`, since others may be further on or behind.
 */
export interface Views {
  get<Row>(view: Projection<Row>, key: string): Row | undefined;
}

/** A view is a table of small rows, so that a fact copies the one row that it changes and nothing else. */
export interface Projection<Row> {
  readonly name: string;
  /** Raise it when the same facts would give other rows. A master then rebuilds this view, and no other. */
  readonly version: number;
  readonly row: t.Decoder<unknown, Row>;
  /** The rows that a fact changes. */
  keysOf(fact: PublicFact, views: Views): readonly string[];
  /** The facts whose rows cannot have existed before, which spares looking for them. */
  readonly bornWith?: readonly PublicFact['type'][];
  /** A row after the fact. Undefined stands for a row that does not exist. */
  fold(row: Row | undefined, fact: PublicFact, views: Views): Row | undefined;
  /** What the rows can be listed by. */
  groupOf?(row: Row): string;
  /** What the rows can be searched by. Unlike its group, a row's labels may change. */
  labelsOf?(row: Row): readonly string[];
  readonly filters?: Readonly<Record<string, Filter<Row>>>;
}
