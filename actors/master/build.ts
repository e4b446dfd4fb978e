import { assign, setup, type SnapshotFrom } from 'xstate';
import type { Ancestry } from '../../events/bisection.js';
import type { Claim } from '../../events/config/locks.js';
import { isSourceStep } from '../../events/config/steps.js';
import type { Contender } from '../../events/contenders.js';
import type { Of } from '../../events/decode.js';
import type { Fact, NewFact } from '../../events/facts.js';
import type { EndedStep } from '../../events/failures.js';
import type { Plan } from '../../events/orders.js';
import type { Report } from '../../events/progress.js';
import type { Properties } from '../../events/properties.js';
import { passed, type Result } from '../../events/results.js';
import { TEST_LIST_LOG } from '../../events/test-list.js';
import type { SlaveId } from './attachment.js';

export type BuildFact = Of<
  Fact,
  | `step.${string}`
  | `locks.${string}`
  | `trigger.${string}`
  | 'buildset.finished'
  | 'build.interrupted'
  | 'build.finished'
>;

interface Input extends SlaveId {
  /** Fixed at the start, so that a reload leaves the build alone. */
  readonly plan: Plan;
  readonly locks: readonly Claim[];
  readonly requests: readonly number[];
  readonly changes: readonly number[];
  readonly rank: number;
  /** Null if it can set no standing. */
  readonly contender: Contender | null;
  readonly requested: Properties;
}

/** What the master does for the running step. It is forgotten when the step ends, which frees its locks. */
interface StepWaits {
  readonly claims: readonly Claim[];
  readonly claimed: { readonly seq: number; readonly at: number } | null;
  readonly awaited: readonly number[];
  readonly failed: number;
  readonly answer: { readonly result: Result; readonly summary: string } | null;
}

interface Context extends Input, StepWaits {
  /** The step that is running, or else the last one that ran. */
  readonly step: { readonly index: number; readonly name: string; readonly planned: number | null } | null;
  /** Those that its steps have set. */
  readonly learned: Properties;
  readonly ended: readonly (EndedStep & { readonly listsTests: boolean })[];
  /** What the first checkout of its source has got, and has found out for a bisection. */
  readonly checkedOut: { readonly revision: string; readonly ancestry: Ancestry | null } | null;
  /** Why it is being cancelled, if it is. */
  readonly interruption: string | null;
}

const NO_WAITS: StepWaits = { claims: [], claimed: null, awaited: [], failed: 0, answer: null };

/** The tests' messages are of no use to a decision. */
const endedStepOf = ({ name, result, tests, logs }: Of<Fact, 'step.finished'>): Context['ended'][number] => ({
  name,
  result,
  tests: tests && { ...tests, failures: tests.failures.map((test) => ({ name: test.name })) },
  listsTests: tests !== null && logs.some((log) => log.name === TEST_LIST_LOG),
});

function checkoutIn(
  { plan, step }: Context,
  { properties, ancestry }: Of<Fact, 'step.finished'>,
): Context['checkedOut'] {
  const planned = plan.steps[step?.planned ?? -1];
  const isOfAnotherSource = planned !== undefined && isSourceStep(planned) && planned.alwaysUseLatest;
  const revision = properties.got_revision;
  return typeof revision === 'string' && !isOfAnotherSource ? { revision, ancestry: ancestry ?? null } : null;
}

export const build = setup({ types: {} as { input: Input; context: Context; events: BuildFact } }).createMachine({
  id: 'build',
  context: ({ input }) => ({
    ...input,
    ...NO_WAITS,
    step: null,
    learned: {},
    ended: [],
    checkedOut: null,
    interruption: null,
  }),
  initial: 'assigned',
  on: {
    'step.started': {
      target: '.inStep',
      actions: assign({ step: ({ event }) => ({ index: event.step, name: event.name, planned: event.planned }) }),
    },
    'step.finished': {
      target: '.betweenSteps',
      actions: assign(({ context, event }) => ({
        ...NO_WAITS,
        learned: { ...context.learned, ...event.properties },
        ended: [...context.ended, endedStepOf(event)],
        checkedOut: context.checkedOut ?? checkoutIn(context, event),
      })),
    },
    'build.interrupted': { actions: assign({ interruption: ({ event }) => event.reason }) },
    'build.finished': '.finished',
  },
  states: {
    assigned: {},
    inStep: {
      on: {
        'locks.requested': {
          target: 'awaitingLocks',
          actions: assign(({ event: { claims, seq, at } }) => ({ claims, claimed: { seq, at } })),
        },
        'trigger.fired': { target: 'awaitingBuilds', actions: assign({ awaited: ({ event }) => event.awaited }) },
      },
    },
    awaitingLocks: { on: { 'locks.granted': 'inStep' } },
    awaitingBuilds: {
      on: {
        'buildset.finished': {
          guard: ({ context, event }) => context.awaited.includes(event.buildset),
          actions: assign(({ context, event }) => ({
            awaited: context.awaited.filter((buildset) => buildset !== event.buildset),
            failed: context.failed + (passed(event.result) ? 0 : 1),
          })),
        },
        'trigger.answered': {
          target: 'inStep',
          actions: assign({ answer: ({ event: { result, summary } }) => ({ result, summary }) }),
        },
      },
    },
    betweenSteps: {},
    finished: { type: 'final' },
  },
});

export type Build = SnapshotFrom<typeof build>;

export const nameOf = ({ context: { plan } }: Build): { build: string; builder: string; number: number } => ({
  build: plan.build,
  builder: plan.builder,
  number: plan.number,
});

export const openStepOf = (snapshot: Build): Context['step'] =>
  snapshot.matches('assigned') || snapshot.matches('betweenSteps') ? null : snapshot.context.step;

/** Whether a report follows others that have never come. */
export function skipsAhead(snapshot: Build, report: Report): boolean {
  const last = snapshot.context.step?.index ?? -1;
  if (report.type === 'step.finished') return report.step > last;
  return report.type === 'step.started' && report.step > (openStepOf(snapshot) ? last : last + 1);
}

/** The facts that a report adds. A slave repeats reports until they are acknowledged, and a repeat adds none. */
export function decideReport(snapshot: Build, report: Report): NewFact[] {
  const { requests, changes, step, interruption, checkedOut, plan } = snapshot.context;
  const ofBuild = nameOf(snapshot);
  const openStep = openStepOf(snapshot);
  switch (report.type) {
    case 'step.started':
      return !openStep && report.step > (step?.index ?? -1) ? [{ ...ofBuild, ...report }] : [];
    case 'step.finished':
      return report.step === openStep?.index ? [{ ...ofBuild, ...report }] : [];
    case 'build.finished': {
      // A cancelled build stays cancelled, even if its slave is lost before it can say so.
      const cancelled = report.result === 'retry' && interruption !== null;
      const ending = {
        ...ofBuild,
        ...report,
        ...(cancelled && { result: 'cancelled' as const, summary: interruption }),
      };
      const isOther = checkedOut !== null && checkedOut.revision !== plan.source.revision;
      const end = { ...ending, requests, changes, ...(isOther && { revision: checkedOut.revision }) };
      if (!openStep) return [end];
      const cutShort = {
        step: openStep.index,
        name: openStep.name,
        properties: {},
        logs: [],
        artifacts: [],
        tests: null,
      };
      return [{ ...ending, ...cutShort, type: 'step.finished' }, end];
    }
  }
}
