import type * as t from 'io-ts';
import { Duration, optional, Positive, section } from './schema.js';

const Keeping = section({ maxAge: optional(Duration), maxBytes: optional(Positive) });

export const Retention = section({ logs: optional(Keeping), artifacts: optional(Keeping) });
export type Retention = t.TypeOf<typeof Retention>;
