import { assertEvent, assign, fromCallback, fromPromise, setup } from 'xstate';
import type { PublicFact } from '../events/facts.js';

export interface PendingNotice {
  /** The build that it tells of. */
  readonly builder: string;
  readonly number: number;
  /** Says whether the notice was needed. It is tried again if it rejects, unless with a `Refusal`. */
  readonly deliver: (signal: AbortSignal) => Promise<boolean>;
}

type Queued = PendingNotice & { readonly seq: number };

/** The receiver will never take this notice. */
export class Refusal extends Error {}

/** The receiver wants to be left alone for so long. */
export class Postponement extends Error {
  constructor(
    message: string,
    readonly waitMs: number,
  ) {
    super(message);
  }
}

export interface NotifierPorts {
  /** Hands over each fact after this one, once and in order, until the returned function is called. */
  readonly follow: (after: number, hear: (fact: PublicFact) => void) => () => void;
  /** Gives the notice that a fact may call for, or null. */
  readonly noticeFor: (fact: PublicFact) => PendingNotice | null;
  /** Resolves once the journal has the notifier's new place. */
  readonly advance: (through: number) => Promise<unknown>;
  readonly log: (message: string) => void;
}

interface Context {
  readonly ports: NotifierPorts;
  /** The place that the journal has. */
  readonly recorded: number;
  /** Everything up to this fact is dealt with. */
  readonly settled: number;
  /** The last fact that was looked at. */
  readonly read: number;
  readonly pending: readonly Queued[];
  /** Of the first pending notice, in a row. */
  readonly failures: number;
  /** The least pause that the last failure asked for. */
  readonly waitMs: number;
  readonly isLeaving: boolean;
}

/** The rest of a backlog waits in the journal. */
const MAX_PENDING = 200;
/** What a start may have to read again, where no build has needed a notice. */
const RECORD_EVERY_FACTS = 5000;
const LONGEST_PAUSE_MS = 300_000;

function firstOf({ pending: [first] }: Context): Queued {
  if (!first) throw new Error('no build is pending');
  return first;
}

const nameOf = ({ builder, number }: Queued): string => `${builder}/${number}`;
const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Gives notice of builds, in order and each at least once, from its place in the journal. */
export const notifier = setup({
  types: {} as {
    input: { readonly ports: NotifierPorts; readonly place: number };
    context: Context;
    events: { type: 'heard'; fact: PublicFact } | { type: 'receiver.up' } | { type: 'leave' };
  },
  actors: {
    follow: fromCallback<{ type: string }, Context>(({ input, sendBack }) =>
      input.ports.follow(input.read, (fact) => sendBack({ type: 'heard', fact })),
    ),
    notify: fromPromise<boolean, Context>(({ input, signal }) => firstOf(input).deliver(signal)),
    advance: fromPromise<unknown, Context>(({ input }) => input.ports.advance(input.settled)),
  },
  actions: {
    note: assign(({ context: { pending, ports }, event }) => {
      assertEvent(event, 'heard');
      const { fact } = event;
      const notice = ports.noticeFor(fact);
      return { read: fact.seq, pending: notice ? [...pending, { ...notice, seq: fact.seq }] : pending };
    }),
    settle: assign(({ context }) => ({
      settled: firstOf(context).seq,
      pending: context.pending.slice(1),
      failures: 0,
    })),
    reportRecovery: ({ context }) => {
      if (context.failures > 0) context.ports.log(`the notice of ${nameOf(firstOf(context))} has been delivered`);
    },
  },
  delays: {
    backOff: ({ context }) => Math.max(context.waitMs, Math.min(500 * 2 ** context.failures, LONGEST_PAUSE_MS)),
    // Time for a notice that is under way to be acknowledged, or the next start would repeat it.
    grace: 2000,
  },
}).createMachine({
  id: 'notifier',
  context: ({ input: { ports, place } }) => {
    return {
      ports,
      recorded: place,
      settled: place,
      read: place,
      pending: [],
      failures: 0,
      waitMs: 0,
      isLeaving: false,
    };
  },
  type: 'parallel',
  states: {
    reader: {
      initial: 'listening',
      on: { leave: { target: '.closed', actions: assign({ isLeaving: true }) } },
      states: {
        listening: {
          invoke: { src: 'follow', input: ({ context }) => context },
          on: { heard: { actions: 'note' } },
          always: { guard: ({ context }) => context.pending.length >= MAX_PENDING, target: 'full' },
        },
        full: { always: { guard: ({ context }) => context.pending.length === 0, target: 'listening' } },
        closed: { type: 'final' },
      },
    },
    sender: {
      initial: 'idle',
      states: {
        idle: {
          always: [
            { guard: ({ context }) => context.isLeaving && context.settled > context.recorded, target: 'recording' },
            { guard: ({ context }) => context.isLeaving, target: 'gone' },
            { guard: ({ context }) => context.pending.length > 0, target: 'sending' },
            {
              guard: ({ context }) => context.read - context.recorded >= RECORD_EVERY_FACTS,
              actions: assign({ settled: ({ context }) => context.read }),
              target: 'recording',
            },
          ],
        },
        sending: {
          invoke: {
            src: 'notify',
            input: ({ context }) => context,
            onDone: [
              { guard: ({ event }) => event.output, actions: ['reportRecovery', 'settle'], target: 'recording' },
              { actions: 'settle', target: 'idle' },
            ],
            onError: [
              {
                guard: ({ event }) => event.error instanceof Refusal,
                actions: [
                  ({ context, event }) =>
                    context.ports.log(`gave up the notice of ${nameOf(firstOf(context))}: ${reasonOf(event.error)}`),
                  'settle',
                ],
                target: 'recording',
              },
              {
                actions: [
                  ({ context, event }) => {
                    if (context.failures > 0) return;
                    const notice = `the notice of ${nameOf(firstOf(context))}`;
                    context.ports.log(`cannot deliver ${notice}, and will keep trying: ${reasonOf(event.error)}`);
                  },
                  assign({
                    failures: ({ context }) => context.failures + 1,
                    waitMs: ({ event }) => (event.error instanceof Postponement ? event.error.waitMs : 0),
                  }),
                ],
                target: 'backingOff',
              },
            ],
          },
          initial: 'patient',
          states: {
            patient: { always: { guard: ({ context }) => context.isLeaving, target: 'hurried' } },
            hurried: { after: { grace: '#notifier.sender.idle' } },
          },
        },
        backingOff: {
          always: { guard: ({ context }) => context.isLeaving, target: 'idle' },
          after: { backOff: 'idle' },
          on: { 'receiver.up': 'idle' },
        },
        recording: {
          invoke: {
            src: 'advance',
            input: ({ context }) => context,
            onDone: { actions: assign({ recorded: ({ context }) => context.settled }), target: 'idle' },
          },
        },
        gone: { type: 'final' },
      },
    },
  },
});
