import { assertEvent, assign, enqueueActions, fromCallback, fromPromise, setup } from 'xstate';
import type { PublicFact } from '../events/facts.js';
import type { Place } from '../events/place.js';
import { carryOut, conclude, nextAttempt, nextDueAt, type Outcome, type Work } from './notices/attempts.js';
import {
  backlogAt,
  MAX_PER_TOPIC,
  MAX_TOPICS,
  needsRewind,
  type PendingNotice,
  placeOf,
  rewound,
  withFact,
} from './notices/backlog.js';
import { UNTROUBLED, withoutPauses } from './notices/pacing.js';

export interface NotifierPorts {
  /** Hands over each fact after this one, once and in order, until the returned function is called. */
  readonly follow: (after: number, hear: (fact: PublicFact) => void) => () => void;
  /** Gives the notices that a fact may call for. It may be asked about one fact again. */
  readonly noticesFor: (fact: PublicFact) => readonly PendingNotice[];
  /** Resolves once the journal has the notifier's new place. */
  readonly advance: (place: Place) => Promise<unknown>;
  /** Milliseconds, on a clock that never jumps. */
  readonly now: () => number;
  readonly log: (message: string) => void;
}

interface Context extends Work {
  readonly ports: NotifierPorts;
  /** The backlog's `settled` when its place was last recorded. */
  readonly recorded: number;
  readonly mustRecord: boolean;
  readonly isLeaving: boolean;
}

/** What a start may have to read again, where no build has needed a notice. */
const RECORD_EVERY_FACTS = 5000;

/** The lengths of the queues that the sender is getting through. The reader does not wait for the others. */
const movingQueues = ({ backlog, pacing }: Work): number[] =>
  [...backlog.queues].flatMap(([topic, queue]) => (pacing.troubles.has(topic) ? [] : queue.length));

const hasRoomForTopics = ({ backlog }: Work): boolean => backlog.queues.size < MAX_TOPICS;

/** Gives notice of builds from its place in the journal: one at a time, each at least once, and in order by topic. */
export const notifier = setup({
  types: {} as {
    input: { readonly ports: NotifierPorts; readonly place: Place };
    context: Context;
    events: { type: 'heard'; fact: PublicFact } | { type: 'receiver.up' } | { type: 'leave' };
  },
  actors: {
    follow: fromCallback<{ type: string }, Context>(({ input, sendBack }) =>
      input.ports.follow(input.backlog.read, (fact) => sendBack({ type: 'heard', fact })),
    ),
    notify: fromPromise<Outcome, Context>(({ input, signal }) =>
      carryOut(nextAttempt(input, input.ports.now()), signal),
    ),
    advance: fromPromise<unknown, Context>(({ input }) => input.ports.advance(placeOf(input.backlog))),
  },
  actions: {
    note: assign(({ context: { backlog, ports }, event }) => {
      assertEvent(event, 'heard');
      return { backlog: withFact(backlog, event.fact.seq, ports.noticesFor(event.fact)) };
    }),
    rewind: assign({ backlog: ({ context }) => rewound(context.backlog) }),
    conclude: enqueueActions(({ context, enqueue }, outcome: Outcome) => {
      const { logLines, ...changed } = conclude(context, outcome, context.ports.now());
      enqueue.assign(changed);
      for (const line of logLines) enqueue(() => context.ports.log(line));
    }),
    settleAllRead: assign({ backlog: ({ context: { backlog } }) => ({ ...backlog, settled: backlog.furthest }) }),
  },
  guards: {
    isFull: ({ context }) => !hasRoomForTopics(context) || Math.max(...movingQueues(context)) >= MAX_PER_TOPIC,
    hasDrained: ({ context }) => hasRoomForTopics(context) && movingQueues(context).length === 0,
    needsRewind: ({ context }) => needsRewind(context.backlog),
    mustRecord: ({ context: { mustRecord, isLeaving, backlog, recorded } }) =>
      mustRecord || (isLeaving && backlog.settled > recorded),
    isLeaving: ({ context }) => context.isLeaving,
    isDue: ({ context }) => nextDueAt(context) <= context.ports.now(),
    hasReadFar: ({ context }) => context.backlog.furthest - context.recorded >= RECORD_EVERY_FACTS,
    hasPending: ({ context }) => context.backlog.queues.size > 0,
  },
  delays: {
    pause: ({ context }) => Math.max(0, nextDueAt(context) - context.ports.now()),
    // Time for a notice that is under way to be acknowledged, or the next start would repeat it.
    grace: 2000,
  },
}).createMachine({
  id: 'notifier',
  context: ({ input: { ports, place } }) => {
    const backlog = backlogAt(place);
    return { ports, backlog, pacing: UNTROUBLED, recorded: backlog.settled, mustRecord: false, isLeaving: false };
  },
  on: { 'receiver.up': { actions: assign({ pacing: ({ context }) => withoutPauses(context.pacing) }) } },
  type: 'parallel',
  states: {
    reader: {
      initial: 'listening',
      on: { leave: { target: '.closed', actions: assign({ isLeaving: true }) } },
      states: {
        listening: {
          invoke: { src: 'follow', input: ({ context }) => context },
          on: { heard: { actions: 'note' } },
          always: [
            { guard: 'isFull', target: 'full' },
            { guard: 'needsRewind', actions: 'rewind', target: 'listening', reenter: true },
          ],
        },
        full: { always: { guard: 'hasDrained', actions: 'rewind', target: 'listening' } },
        closed: { type: 'final' },
      },
    },
    sender: {
      initial: 'idle',
      states: {
        idle: {
          always: [
            { guard: 'mustRecord', target: 'recording' },
            { guard: 'isLeaving', target: 'gone' },
            { guard: 'isDue', target: 'sending' },
            { guard: 'hasReadFar', actions: 'settleAllRead', target: 'recording' },
            { guard: 'hasPending', target: 'backingOff' },
          ],
        },
        sending: {
          invoke: {
            src: 'notify',
            input: ({ context }) => context,
            onDone: { actions: { type: 'conclude', params: ({ event }) => event.output }, target: 'idle' },
          },
          initial: 'patient',
          states: {
            patient: { always: { guard: 'isLeaving', target: 'hurried' } },
            hurried: { after: { grace: '#notifier.sender.idle' } },
          },
        },
        backingOff: {
          always: [
            { guard: 'isLeaving', target: 'idle' },
            { guard: 'isDue', target: 'idle' },
          ],
          after: { pause: 'idle' },
          // The fact may bring a topic that is due sooner.
          on: { heard: 'idle' },
        },
        recording: {
          invoke: {
            src: 'advance',
            input: ({ context }) => context,
            onDone: {
              actions: assign({ recorded: ({ context }) => context.backlog.settled, mustRecord: false }),
              target: 'idle',
            },
          },
        },
        gone: { type: 'final' },
      },
    },
  },
});
