import { assign, enqueueActions, fromPromise, setup } from 'xstate';

/** `boot` tells a master's processes apart. */
export interface Holder {
  readonly name: string;
  readonly boot: string;
}

export interface Lease {
  readonly holder: Holder | null;
  readonly revision: number;
}

export interface CandidatePorts {
  /** Only differences count, so the masters' clocks need not agree. */
  readonly now: () => number;
  readonly read: () => Promise<Lease>;
  /** Rejects unless the lease is still at this revision. */
  readonly write: (lease: Lease) => Promise<void>;
}

interface Input {
  readonly me: Holder;
  readonly ports: CandidatePorts;
}

interface Context extends Input {
  readonly seen: Lease | null;
  readonly unchangedSince: number;
  readonly readableSince: number;
  readonly lookedAt: number;
  /** Until then no other master can have taken the lease. */
  readonly sureUntil: number;
}

export type CandidateNews = { type: 'elected' } | { type: 'following'; leader: string };

const LOOK_EVERY_MS = 1000;
const LEASE_MS = 7000;
const SURE_FOR_MS = 5000;
/** After an outage of NATS itself, the leader has this long to show that it is still there. */
const GRACE_MS = 3000;

function mayClaim(
  { me, seen, unchangedSince, readableSince, lookedAt }: Context,
  { holder, revision }: Lease,
): boolean {
  if (!holder || holder.boot === me.boot) return true;
  // A directory has one master at a time, so an earlier process of this one's is dead.
  if (!seen) return holder.name === me.name;
  return revision === seen.revision && lookedAt - unchangedSince >= LEASE_MS && lookedAt - readableSince >= GRACE_MS;
}

/** One master's bid to lead. It renews the lease while it has it, and takes one that has stopped being renewed. */
export const candidate = setup({
  types: {} as { input: Input; context: Context; emitted: CandidateNews },
  actors: {
    read: fromPromise<Lease, Context>(({ input }) => input.ports.read()),
    write: fromPromise<void, Context>(({ input: { ports, me, seen } }) =>
      ports.write({ holder: me, revision: seen?.revision ?? 0 }),
    ),
  },
  actions: {
    note: assign(({ context }, lease: Lease) => {
      const now = context.ports.now();
      return {
        seen: lease,
        unchangedSince: lease.revision === context.seen?.revision ? context.unchangedSince : now,
        readableSince: Math.min(context.readableSince, now),
      };
    }),
  },
}).createMachine({
  id: 'candidate',
  context: ({ input }) => ({
    ...input,
    seen: null,
    unchangedSince: 0,
    readableSince: Infinity,
    lookedAt: 0,
    sureUntil: -Infinity,
  }),
  initial: 'looking',
  states: {
    looking: {
      entry: assign({ lookedAt: ({ context }) => context.ports.now() }),
      invoke: {
        src: 'read',
        input: ({ context }) => context,
        onDone: [
          {
            guard: ({ context, event }) => mayClaim(context, event.output),
            target: 'claiming',
            actions: { type: 'note', params: ({ event }) => event.output },
          },
          {
            target: 'resting',
            actions: enqueueActions(({ event: { output }, enqueue }) => {
              enqueue({ type: 'note', params: output });
              enqueue.assign({ sureUntil: -Infinity });
              enqueue.emit({ type: 'following', leader: output.holder?.name ?? '' });
            }),
          },
        ],
        onError: { target: 'resting', actions: assign({ readableSince: Infinity }) },
      },
    },
    claiming: {
      invoke: {
        src: 'write',
        input: ({ context }) => context,
        onDone: {
          target: 'resting',
          actions: enqueueActions(({ context, enqueue }) => {
            enqueue.assign({ sureUntil: context.lookedAt + SURE_FOR_MS });
            enqueue.emit({ type: 'elected' });
          }),
        },
        onError: 'resting',
      },
    },
    resting: { after: { [LOOK_EVERY_MS]: 'looking' } },
  },
});
