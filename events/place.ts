import * as t from 'io-ts';
import { Count, list } from './decode.js';

/** A notifier has dealt with every fact up to `through`, except that each topic in `behind` is only as far as it says. */
const Ahead = t.strict({ through: Count, behind: list(t.strict({ topic: t.string, through: Count })) });

/** How far a notifier is. `ahead` is there only while later notices have overtaken one that waits. */
export const placeFields = { through: Count, ahead: t.union([Ahead, t.undefined]) };

export interface Place {
  /** Every fact up to this one is dealt with. */
  readonly through: number;
  readonly ahead?: t.TypeOf<typeof Ahead> | undefined;
}
