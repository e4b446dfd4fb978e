import type * as t from 'io-ts';
import { Positive, section, withDefault } from './schema.js';

export const Limits = section({
  messageBytes: withDefault(Positive, 4 * 1024 * 1024),
});
export type Limits = t.TypeOf<typeof Limits>;
