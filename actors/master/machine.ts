import { assign, setup, type SnapshotFrom } from 'xstate';
import type { OnDemand } from '../../events/config/on-demand.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';

export type MachineFact = Of<
  Fact,
  `machine.${string}` | 'slave.attached' | 'build.started' | 'build.finished' | 'master.started'
>;

interface Input {
  readonly machine: string;
  readonly pool: string;
  /** As they were when it began, so that it can be stopped after its pool has been removed. */
  readonly terms: Pick<OnDemand, 'stop' | 'timeout'>;
}

interface Context extends Input {
  /** When its present wait began: for its slave, for work, or for another attempt to stop it. */
  readonly since: number;
  readonly running: number;
  readonly uses: number;
  readonly failedStops: number;
  /** Why it drains or stops, or why it could not be stopped. */
  readonly why: string;
}

/** One machine of a pool, from the decision to start it until its `stop` command has succeeded. */
export const machine = setup({
  types: {} as { input: Input; context: Context; events: MachineFact },
  actions: {
    beginWait: assign({ since: ({ event }) => event.at }),
    noteWhy: assign({ why: ({ context, event }) => ('why' in event ? event.why : context.why) }),
  },
}).createMachine({
  id: 'machine',
  context: ({ input }) => ({ ...input, since: 0, running: 0, uses: 0, failedStops: 0, why: '' }),
  initial: 'requested',
  on: {
    // The time that a master was away does not count against a machine.
    'master.started': { actions: 'beginWait' },
    'build.started': { actions: assign(({ context }) => ({ running: context.running + 1, uses: context.uses + 1 })) },
    'build.finished': { actions: ['beginWait', assign({ running: ({ context }) => context.running - 1 })] },
    'machine.retired': { target: '.stopping', actions: 'noteWhy' },
  },
  states: {
    requested: {
      on: {
        'machine.requested': { actions: 'beginWait' },
        'machine.launched': 'starting',
        'slave.attached': { target: 'working', actions: 'beginWait' },
      },
    },
    starting: { on: { 'slave.attached': { target: 'working', actions: 'beginWait' } } },
    working: { on: { 'machine.drained': { target: 'draining', actions: 'noteWhy' } } },
    draining: {},
    stopping: {
      on: {
        'machine.stuck': {
          target: 'stuck',
          actions: ['beginWait', 'noteWhy', assign({ failedStops: ({ context }) => context.failedStops + 1 })],
        },
        'machine.stopped': 'stopped',
      },
    },
    stuck: {},
    stopped: { type: 'final' },
  },
});

export type Machine = SnapshotFrom<typeof machine>;

/** How a pool's starts have failed since one last succeeded. */
export interface FailedStarts {
  readonly count: number;
  readonly at: number;
  readonly why: string;
}
