import * as E from 'fp-ts/lib/Either.js';
import { assign, enqueueActions, fromPromise, setup } from 'xstate';
import type { Welcome } from '../../events/inputs.js';
import type { Order, Plan } from '../../events/orders.js';
import type { BuildPorts } from './build-ports.js';
import { buildRunner } from './build-runner.js';

export type Intent = 'work' | 'drain' | 'leave';

export interface SlavePorts {
  /** Gives the master's welcome or its refusal, and rejects when there is no answer. */
  readonly greet: (intent: Intent) => Promise<E.Either<string, Welcome>>;
  /** Whether this build has been begun here before. */
  readonly knows: (build: string) => boolean;
  /** Has the next greeting say that an order for a build which is over here will not be obeyed. */
  readonly decline: (build: string) => void;
  readonly open: (plan: Plan, secrets: Readonly<Record<string, string>>, waitedMs?: number) => BuildPorts;
  /** Resolves once the master has all that is in the outbox. */
  readonly delivered: () => Promise<void>;
}

interface Input {
  readonly ports: SlavePorts;
  readonly keepaliveMs: number;
}

interface Context extends Input {
  readonly intent: Intent;
  readonly heartbeatMs: number;
  readonly running: readonly { readonly build: string; readonly builder: string }[];
  /** Whether builds are being cut short, as opposed to waited for. */
  readonly abandoning: boolean;
}

export type SlaveEvent =
  Order | { type: 'link.up' | 'drain' | 'stop' } | { type: 'xstate.done.actor.*'; actorId: string };

export type SlaveNews = { type: 'attached' } | { type: 'refused' | 'unanswered'; reason: string };

const GREETINGS_PER_LEASE = 3;

export const slave = setup({
  types: {} as { input: Input; context: Context; events: SlaveEvent; emitted: SlaveNews },
  actors: {
    buildRunner,
    greet: fromPromise<E.Either<string, Welcome>, Context>(({ input }) => input.ports.greet(input.intent)),
    deliver: fromPromise<void, Context>(({ input }) => input.ports.delivered()),
  },
  delays: { heartbeat: ({ context }) => context.heartbeatMs, retry: 500, lastDelivery: 3000 },
  guards: { isIdle: ({ context }) => context.running.length === 0 },
  actions: {
    run: enqueueActions(({ context, event, enqueue }) => {
      if (event.type !== 'build.run' || context.abandoning) return;
      const { build, builder } = event.plan;
      if (context.ports.knows(build)) return enqueue(() => context.ports.decline(build));
      // The directory may still belong to a build that the master has given up. The order will come again.
      if (context.running.some((other) => other.builder === builder)) return;
      enqueue.assign({ running: [...context.running, { build, builder }] });
      const input = { plan: event.plan, ports: context.ports.open(event.plan, event.secrets, event.waitedMs) };
      enqueue.spawnChild('buildRunner', { id: build, input });
    }),
    passOn: enqueueActions(({ context, event, enqueue }) => {
      if (!('build' in event) || !context.running.some(({ build }) => build === event.build)) return;
      enqueue.sendTo(
        event.build,
        event.type === 'build.stop' ? { type: 'interrupt', result: event.result, summary: event.reason } : event,
      );
    }),
    forgetBuild: enqueueActions(({ context, event, enqueue }) => {
      if (!('actorId' in event) || !context.running.some(({ build }) => build === event.actorId)) return;
      enqueue.stopChild(event.actorId);
      enqueue.assign({ running: context.running.filter(({ build }) => build !== event.actorId) });
    }),
    abandonIfAsked: enqueueActions(({ context, enqueue }) => {
      for (const { build } of context.abandoning ? context.running : []) {
        enqueue.sendTo(build, { type: 'interrupt', result: 'retry', summary: 'the slave was stopped', excused: true });
      }
    }),
    beginAbandoning: assign({ abandoning: true }),
  },
}).createMachine({
  id: 'slave',
  context: ({ input }) => ({ ...input, intent: 'work', heartbeatMs: 0, running: [], abandoning: false }),
  initial: 'serving',
  states: {
    serving: {
      type: 'parallel',
      on: {
        'build.run': { actions: 'run' },
        'build.stop': { actions: 'passOn' },
        'step.*': { actions: 'passOn' },
        'xstate.done.actor.*': { actions: 'forgetBuild' },
      },
      states: {
        contact: {
          initial: 'offline',
          on: { 'link.up': '.greeting', 'slave.greet': '.greeting' },
          states: {
            offline: {},
            greeting: {
              invoke: {
                src: 'greet',
                input: ({ context }) => context,
                onDone: {
                  target: 'resting',
                  actions: enqueueActions(({ context, event: { output }, enqueue }) => {
                    if (E.isLeft(output)) {
                      enqueue.assign({ heartbeatMs: 2000 });
                      return enqueue.emit({ type: 'refused', reason: output.left });
                    }
                    const heartbeatMs = Math.min(context.keepaliveMs, output.right.leaseMs / GREETINGS_PER_LEASE);
                    enqueue.assign({ heartbeatMs });
                    enqueue.emit({ type: 'attached' });
                  }),
                },
                onError: {
                  target: 'unanswered',
                  actions: enqueueActions(({ event: { error }, enqueue }) => {
                    enqueue.emit({ type: 'unanswered', reason: error instanceof Error ? error.message : 'no answer' });
                  }),
                },
              },
            },
            resting: { after: { heartbeat: 'greeting' } },
            unanswered: { after: { retry: 'greeting' } },
          },
        },
        duty: {
          initial: 'working',
          states: {
            working: { on: { drain: 'givingNotice', stop: { target: 'givingNotice', actions: 'beginAbandoning' } } },
            // The master hears first, or it would hand an abandoned build straight back to this slave.
            givingNotice: {
              entry: assign({ intent: 'drain' }),
              invoke: { src: 'greet', input: ({ context }) => context, onDone: 'finishing', onError: 'finishing' },
              on: { stop: { actions: 'beginAbandoning' } },
            },
            finishing: {
              entry: 'abandonIfAsked',
              always: { guard: 'isIdle', target: 'delivering' },
              on: { stop: { actions: ['beginAbandoning', 'abandonIfAsked'] } },
            },
            delivering: {
              entry: 'beginAbandoning',
              invoke: { src: 'deliver', input: ({ context }) => context, onDone: '#slave.leaving' },
              // What could not be sent stays in the outbox for the next start.
              after: { lastDelivery: '#slave.stopped' },
            },
          },
        },
      },
    },
    leaving: {
      entry: assign({ intent: 'leave' }),
      invoke: { src: 'greet', input: ({ context }) => context, onDone: 'stopped', onError: 'stopped' },
    },
    stopped: { type: 'final' },
  },
});
