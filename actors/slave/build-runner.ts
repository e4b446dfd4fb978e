import { enqueueActions, fromCallback, fromPromise, setup } from 'xstate';
import { holds } from '../../events/config/conditions.js';
import type { Step } from '../../events/config/steps.js';
import type { Of } from '../../events/decode.js';
import type { Order, Plan } from '../../events/orders.js';
import type { Properties } from '../../events/properties.js';
import {
  type BuildPorts,
  type Entry,
  type Interruption,
  outcomeOf,
  type StepJob,
  type StepOutcome,
} from './build-ports.js';
import { summarize, ALL_PASSED, type Verdict, weigh } from './verdict.js';

interface Input {
  readonly plan: Plan;
  readonly ports: BuildPorts;
}

interface Context extends Input {
  readonly ahead: readonly Entry[];
  readonly names: readonly string[];
  readonly job: StepJob | null;
  readonly properties: Properties;
  readonly verdict: Verdict;
  readonly interruption: Interruption | null;
}

type Event =
  { type: 'step.ended'; outcome: StepOutcome } | ({ type: 'interrupt' } & Interruption) | Of<Order, `step.${string}`>;

function remaining({ ahead, verdict, interruption }: Context): readonly Entry[] {
  if (interruption?.result === 'retry' || verdict.result === 'retry') return [];
  return verdict.halted || interruption ? ahead.filter(({ step }) => step.alwaysRun) : ahead;
}

const unplanned = (steps: readonly Step[]): Entry[] => steps.map((step) => ({ step, planned: null }));

function uniqueName({ step }: Entry, taken: readonly string[]): string {
  const wanted = step.name ?? step.type;
  let name = wanted;
  for (let repeat = 1; taken.includes(name); repeat++) name = `${wanted}_${repeat}`;
  return name;
}

function outcomeIn(event: Event, interruption: Interruption | null): StepOutcome {
  if (event.type === 'step.conclude' || event.type === 'interrupt') return outcomeOf(event);
  if (event.type !== 'step.ended') throw new Error(`${event.type} ends no step`);
  return event.outcome.result === 'cancelled' ? { ...event.outcome, ...interruption } : event.outcome;
}

/** Runs one build from its plan. It needs the master only for locks and triggers. */
export const buildRunner = setup({
  types: {} as { input: Input; context: Context; events: Event },
  actors: {
    step: fromCallback<{ type: 'abort' }, Context>(({ input: { ports, job }, receive, sendBack }) => {
      if (!job) throw new Error('no step was chosen');
      const controller = new AbortController();
      receive(() => controller.abort());
      const ending = job.skipped
        ? Promise.resolve(outcomeOf({ result: 'skipped', summary: 'doStepIf is false' }))
        : ports.runStep(job, controller.signal);
      void ending.then((outcome) => sendBack({ type: 'step.ended', outcome }));
    }),
    release: fromPromise<void, BuildPorts>(({ input }) => input.release()),
  },
  guards: {
    hasStep: ({ context }) => remaining(context).length > 0,
    needsLocks: ({ context: { job } }) => job?.skipped === false && job.step.locks.length > 0,
    isTrigger: ({ context: { job } }) => job?.skipped === false && job.step.type === 'trigger',
    isForThisStep: ({ context, event }) => 'step' in event && event.step === context.job?.index,
    // An order to stop is repeated until the build ends, and a repeat must not hit the steps that tidy up.
    isNews: ({ context: { interruption }, event }) =>
      event.type === 'interrupt' && (!interruption || (interruption.result !== 'retry' && event.result === 'retry')),
  },
  actions: {
    beginStep: enqueueActions(({ context, enqueue }) => {
      const { ports, names, properties, verdict, interruption } = context;
      const [entry, ...ahead] = remaining(context);
      if (!entry) return;
      const result = interruption?.result ?? verdict.result;
      const skipped = !holds(entry.step.doStepIf, { properties, result });
      const job = {
        index: names.length,
        name: uniqueName(entry, names),
        step: entry.step,
        properties,
        skipped,
        result,
        ahead: ahead.map(({ step }) => step),
      };
      enqueue.assign({ ahead, job, names: [...names, job.name] });
      enqueue(() => {
        const about = { planned: skipped ? null : entry.planned, name: job.name, description: ports.describe(job) };
        ports.report({ type: 'step.started', step: job.index, ...about, startedAt: ports.now() });
      });
    }),
    endStep: enqueueActions(({ context: { ports, job, ahead, verdict, interruption, properties }, event, enqueue }) => {
      if (!job) return;
      const { steps, lastSteps = [], ...outcome } = outcomeIn(event, interruption);
      const set = { ...(job.index === 0 && ports.properties), ...outcome.properties };
      const isHidden = holds(job.step.hideStepIf, { properties: { ...properties, ...set }, result: outcome.result });
      enqueue.assign({
        verdict: weigh(verdict, job.step, job.name, outcome.result),
        properties: { ...properties, ...set },
        ahead: [...unplanned(steps), ...ahead, ...unplanned(lastSteps)],
      });
      enqueue(() =>
        ports.report({
          type: 'step.finished',
          step: job.index,
          name: job.name,
          ...outcome,
          ...(isHidden && { hidden: true }),
          properties: set,
          finishedAt: ports.now(),
        }),
      );
    }),
    noteInterruption: enqueueActions(({ event, enqueue }) => {
      if (event.type !== 'interrupt') return;
      const { type, ...interruption } = event;
      enqueue.assign({ interruption });
    }),
    abortStep: enqueueActions(({ enqueue }) => enqueue.sendTo('step', { type: 'abort' })),
    reportEnd: ({ context: { ports, verdict, interruption } }) => {
      const ending = interruption ?? { result: verdict.result, summary: summarize(verdict) };
      const blame = verdict.blamed.length > 0 && { blamedSteps: verdict.blamed };
      ports.report({ type: 'build.finished', ...ending, ...blame, finishedAt: ports.now() });
    },
  },
}).createMachine({
  id: 'buildRunner',
  context: ({ input }) => ({
    ...input,
    ahead: input.plan.steps.map((step, planned) => ({ step, planned })),
    names: [],
    job: null,
    properties: { ...input.plan.properties, ...input.ports.properties },
    verdict: ALL_PASSED,
    interruption: null,
  }),
  initial: 'choosing',
  states: {
    choosing: { always: [{ guard: 'hasStep', target: 'starting', actions: 'beginStep' }, { target: 'tidying' }] },
    starting: { always: [{ guard: 'needsLocks', target: 'awaitingLocks' }, { target: 'admitted' }] },
    awaitingLocks: {
      on: {
        'step.proceed': { guard: 'isForThisStep', target: 'admitted' },
        interrupt: { guard: 'isNews', target: 'choosing', actions: ['noteInterruption', 'endStep'] },
      },
    },
    admitted: { always: [{ guard: 'isTrigger', target: 'awaitingBuilds' }, { target: 'running' }] },
    awaitingBuilds: {
      on: {
        'step.conclude': { guard: 'isForThisStep', target: 'choosing', actions: 'endStep' },
        interrupt: { guard: 'isNews', target: 'choosing', actions: ['noteInterruption', 'endStep'] },
      },
    },
    running: {
      invoke: { id: 'step', src: 'step', input: ({ context }) => context },
      on: {
        'step.ended': { target: 'choosing', actions: 'endStep' },
        interrupt: { guard: 'isNews', actions: ['noteInterruption', 'abortStep'] },
      },
    },
    tidying: { invoke: { src: 'release', input: ({ context }) => context.ports, onDone: 'finished' } },
    finished: { type: 'final', entry: 'reportEnd' },
  },
});
