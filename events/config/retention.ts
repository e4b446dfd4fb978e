import type * as t from 'io-ts';
import { Duration, optional, Positive, section } from './schema.js';

const Keeping = section({ maxAge: optional(Duration), maxBytes: optional(Positive) });

export type Keeping = t.TypeOf<typeof Keeping>;

export const Retention = section({
  logs: optional(Keeping),
  artifacts: optional(Keeping),
  patches: optional(Keeping),
  caches: optional(Keeping),
  abandonedUploads: optional(section({ maxAge: Duration })),
});
export type Retention = t.TypeOf<typeof Retention>;
