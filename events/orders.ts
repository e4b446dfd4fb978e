import * as t from 'io-ts';
import { withoutDefaults } from './abilities.js';
import { AncestryRequest } from './bisection.js';
import { Step } from './config/steps.js';
import { Count, list, messages, omissible, oneOf, Token } from './decode.js';
import { Properties } from './properties.js';
import { Result } from './results.js';
import { SourceStamp } from './source.js';

/** Those of the configuration's limits that a slave enforces. */
const StepLimits = t.exact(
  t.intersection([
    t.type({ messageBytes: Count, logBytes: Count, artifactBytes: Count, artifactFiles: Count, junitBytes: Count }),
    // More than `artifactFiles` are then stored as one archive, where otherwise they are refused.
    t.partial({ mayBundle: t.boolean }),
  ]),
);

const EveryPlan = t.type({
  build: Token,
  builder: t.string,
  number: Count,
  source: SourceStamp,
  properties: Properties,
  steps: list(Step),
  /** The names of those that it may have. */
  secrets: list(t.string),
  limits: StepLimits,
});

/** All that a slave needs to run a build to its end without the master. */
export const Plan = t.exact(t.intersection([EveryPlan, t.partial({ ancestry: AncestryRequest, builddir: t.string })]));
export type Plan = t.TypeOf<typeof Plan>;

// An order may be lost or doubled: the master repeats what a slave's next greeting shows to be missing.
const orders = {
  /** The secrets' values are added as the order leaves, and exist nowhere else. `waitedMs` is its newest request's age. */
  'build.run': { plan: Plan, secrets: t.record(t.string, t.string), waitedMs: omissible(Count) },
  /** The step has its locks. */
  'step.proceed': { build: Token, step: Count },
  /** How a trigger step has ended. */
  'step.conclude': { build: Token, step: Count, result: Result, summary: t.string },
  'build.stop': { build: Token, result: oneOf(['retry', 'cancelled']), reason: t.string },
  'slave.greet': {},
};

/** A copy of a slave's directory listens on the same subject, so an order names the process that it is for. */
const addressee = { boot: omissible(t.string) };

export const Order = messages(orders, addressee);
export type Order = t.TypeOf<typeof Order>;

/** As much of an order as a slave needs in order to say that it cannot read the rest. */
export const OrderHead = t.union([t.type({ build: Token }), t.type({ plan: t.type({ build: Token }) })]);

/** An order as it travels. */
export const writeOrder = (order: Order): string =>
  JSON.stringify(
    order.type === 'build.run'
      ? { ...order, plan: { ...order.plan, steps: order.plan.steps.map(withoutDefaults) } }
      : order,
  );
