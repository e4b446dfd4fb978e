// What the pages and the server say to each other, besides the views' rows. docs/web.md has the routes.
import * as t from 'io-ts';
import { Count, list, nullable, oneOf } from '../../events/decode.js';
import { Properties } from '../../events/properties.js';

export const API = '/api/v1';

/** Which program serves the pages, and for whom. */
export const Site = t.type({
  mode: oneOf(['farm', 'replay', 'statusgui', 'debugclient']),
  title: t.string,
  user: nullable(t.string),
  requireLogin: t.boolean,
  /** In a replay: the number of facts, and the times of the first and the last. */
  timeline: nullable(t.type({ facts: Count, from: Count, to: Count })),
});
export type Site = t.TypeOf<typeof Site>;

export const pageOf = <Row extends t.Mixed>(
  row: Row,
): t.Type<{ seq: number; rows: readonly t.TypeOf<Row>[]; next: number | null }> =>
  t.type({ seq: Count, rows: list(row), next: nullable(Count) });

/** The body of every answer that is not a success. */
export const Failure = t.type({ error: t.string });

export const Credentials = t.type({ username: t.string, password: t.string });

export const ForceRequest = t.partial({
  scheduler: t.string,
  reason: t.string,
  branch: t.string,
  revision: t.string,
  properties: Properties,
});

export const DebugAction = t.union([
  t.type({ action: oneOf(['connect', 'disconnect', 'reload', 'poke']) }),
  t.type({ action: t.literal('ping'), builder: t.string }),
  t.type({ action: t.literal('force'), builder: t.string, branch: t.string, revision: t.string }),
  t.type({ action: t.literal('commit'), file: t.string, who: t.string, branch: t.string, revision: t.string }),
]);
export type DebugAction = t.TypeOf<typeof DebugAction>;

export const DebugOutcome = t.type({ connected: t.boolean, builders: list(t.string), lines: list(t.string) });
export type DebugOutcome = t.TypeOf<typeof DebugOutcome>;
