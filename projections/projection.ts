import type * as t from 'io-ts';
import type { PublicFact } from '../events/facts.js';

/** A view is a table of small rows, so that a fact copies the one row that it changes and nothing else. */
export interface Projection<Row> {
  readonly name: string;
  readonly row: t.Decoder<unknown, Row>;
  /** The rows that a fact changes. */
  keysOf(fact: PublicFact): readonly string[];
  /** The facts whose rows cannot have existed before, which spares looking for them. */
  readonly bornWith?: readonly PublicFact['type'][];
  /** A row after the fact. Undefined stands for a row that does not exist. */
  fold(row: Row | undefined, fact: PublicFact): Row | undefined;
  /** What the rows can be listed by. */
  groupOf?(row: Row): string;
}
