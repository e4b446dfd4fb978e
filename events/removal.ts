// What retention says of the logs and artifacts that it removes.
import * as t from 'io-ts';
import { Count, list, oneOf } from './decode.js';

export type Kept = 'logs' | 'artifacts';

/** The setting that a build's logs or artifacts went past. */
export const RemovalCause = oneOf(['maxAge', 'maxBytes']);
export type RemovalCause = t.TypeOf<typeof RemovalCause>;

export const removalFields = {
  builds: list(t.strict({ builder: t.string, number: Count })),
  cause: RemovalCause,
  bytes: Count,
  /** The fact that finished the last of them. No build that finished earlier has any left. */
  through: Count,
};
