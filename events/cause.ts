import * as t from 'io-ts';
import { Count, oneOf } from './decode.js';

/** One link in the chain that led to a build's result. */
export const Cause = t.strict({
  kind: oneOf([
    ...(['change', 'scheduler', 'force', 'try', 'alarm', 'upstream', 'trigger', 'rebuild'] as const),
    ...(['request', 'wait', 'retry', 'merge', 'start', 'lock', 'step', 'cancel', 'result'] as const),
    ...(['blame', 'bisection', 'base', 'verdict', 'flaky'] as const),
  ]),
  at: Count,
  text: t.string,
});
export type Cause = t.TypeOf<typeof Cause>;

export type Causes = AsyncIterable<Cause>;
