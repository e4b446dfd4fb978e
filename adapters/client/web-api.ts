// What the pages and the server say to each other, besides the views' rows. docs/web.md has the routes.
import * as t from 'io-ts';
import { Cause } from '../../events/cause.js';
import { WebRole } from '../../events/config/roles.js';
import { Name } from '../../events/config/schema.js';
import { Count, list, nullable, oneOf } from '../../events/decode.js';
import { FlakyMark } from '../../events/flakiness.js';
import { Properties } from '../../events/properties.js';
import { Result } from '../../events/results.js';
import { BuilderStanding } from '../../events/standing.js';
import { TestOutcome } from '../../events/test-list.js';

export const API = '/api/v1';

/** Which program serves the pages, and for whom. */
const SiteBasics = t.type({
  mode: oneOf(['farm', 'replay', 'statusgui', 'debugclient']),
  title: t.string,
  user: nullable(t.string),
  requireLogin: t.boolean,
  /** The company logins to offer. */
  logins: list(t.type({ name: t.string, label: t.string })),
  /** In a replay: the number of facts, and the times of the first and the last. */
  timeline: nullable(t.type({ facts: Count, from: Count, to: Count })),
});
/** `loginTrouble` says why this browser's company login has just failed. */
export const Site = t.intersection([SiteBasics, t.partial({ loginTrouble: t.string })]);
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

export const PauseRequest = t.partial({ reason: t.string, instance: t.string });

export const TokenRequest = t.intersection([t.type({ label: Name }), t.partial({ role: WebRole, days: Count })]);

export const Token = t.type({
  token: Count,
  user: t.string,
  label: t.string,
  role: WebRole,
  createdAt: Count,
  expiresAt: Count,
});
export type Token = t.TypeOf<typeof Token>;

export const BranchStanding = t.type({ branch: nullable(t.string), builders: list(BuilderStanding) });

export const Story = t.type({ causes: list(Cause) });

export const TrendPoint = t.type({ number: Count, result: Result, startedAt: Count, durationMs: Count, waitMs: Count });
export type TrendPoint = t.TypeOf<typeof TrendPoint>;

const timed = { durationMs: nullable(t.number) };

export const TestSummaries = t.type({
  total: Count,
  rows: list(t.type({ name: t.string, step: t.string, flaky: t.boolean, outcomes: list(TestOutcome), ...timed })),
});

export const TestRuns = t.type({
  flake: nullable(FlakyMark),
  rows: list(
    t.type({
      ...{
        number: Count,
        branch: nullable(t.string),
        revision: nullable(t.string),
        subject: t.string,
        startedAt: Count,
      },
      ...{ outcome: TestOutcome, ...timed, message: t.string },
    }),
  ),
});
export type TestRuns = t.TypeOf<typeof TestRuns>;

export const DebugAction = t.union([
  t.type({ action: oneOf(['connect', 'disconnect', 'reload', 'poke']) }),
  t.type({ action: t.literal('ping'), builder: t.string }),
  t.type({ action: t.literal('force'), builder: t.string, branch: t.string, revision: t.string }),
  t.type({ action: t.literal('commit'), file: t.string, who: t.string, branch: t.string, revision: t.string }),
]);
export type DebugAction = t.TypeOf<typeof DebugAction>;

export const DebugOutcome = t.type({ connected: t.boolean, builders: list(t.string), lines: list(t.string) });
export type DebugOutcome = t.TypeOf<typeof DebugOutcome>;
