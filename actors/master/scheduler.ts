import { assertEvent, assign, setup } from 'xstate';
import { type ChangeDigest, rankOfChange } from '../../events/change.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';

export type SchedulerFact = Of<
  Fact,
  'change.accepted' | 'tree.stabilized' | `alarm.${string}` | 'try.submitted' | 'try.refused'
>;

/** Changes that will be built together. */
export interface Lane {
  readonly name: string;
  readonly changes: readonly ChangeDigest[];
  readonly important: boolean;
  readonly deadline: number | null;
  readonly lastAcceptedAt: number;
}

interface Context {
  readonly lanes: readonly Lane[];
  /** The newest change that it has let go in each of its latest lanes. */
  readonly built: readonly { readonly lane: string; readonly change: number; readonly rank: number }[];
  /** When it next builds by the clock, and the timetable that says so. */
  readonly alarm: { readonly timetable: string; readonly deadline: number } | null;
  readonly lastRing: { readonly due: number; readonly at: number } | null;
  /** The last file that was taken from its job directory. */
  readonly lastReceipt: string | null;
}

const LANES_REMEMBERED = 200;

const isSettling = ({ context }: { context: Context }): boolean =>
  context.lanes.some(({ deadline }) => deadline !== null);

/** Every type of scheduler is this machine. The types differ in the rules that decide its facts. */
export const scheduler = setup({
  types: {} as { context: Context; events: SchedulerFact },
  actions: {
    collect: assign(({ context, event }) => {
      assertEvent(event, 'change.accepted');
      const before = context.lanes.find(({ name }) => name === event.lane);
      const others = before?.changes.filter(({ change }) => change !== event.digest.change) ?? [];
      const changes = [...others, event.digest];
      const lane = {
        name: event.lane,
        changes,
        important: event.important || !!before?.important,
        deadline: event.deadline,
        lastAcceptedAt: event.at,
      };
      return { lanes: [...context.lanes.filter((other) => other !== before), lane] };
    }),
    clear: assign(({ context, event }) => {
      assertEvent(event, 'tree.stabilized');
      const { lane } = event;
      const changes = context.lanes.find(({ name }) => name === lane)?.changes ?? [];
      const newest = changes
        .map((digest) => ({ lane, change: digest.change, rank: rankOfChange(digest) }))
        .concat(context.built.filter((built) => built.lane === lane))
        .sort((a, b) => a.rank - b.rank)
        .slice(-1);
      return {
        lanes: context.lanes.filter(({ name }) => name !== lane),
        built: [...context.built.filter((built) => built.lane !== lane), ...newest].slice(-LANES_REMEMBERED),
      };
    }),
    keepReceipt: assign(({ event }) => {
      assertEvent(event, ['try.submitted', 'try.refused']);
      return { lastReceipt: event.receipt };
    }),
  },
}).createMachine({
  id: 'scheduler',
  context: { lanes: [], built: [], alarm: null, lastRing: null, lastReceipt: null },
  initial: 'choosing',
  on: {
    'change.accepted': { target: '.choosing', actions: 'collect' },
    'tree.stabilized': { target: '.choosing', actions: 'clear' },
    'alarm.set': {
      target: '.choosing',
      actions: assign({
        alarm: ({ event: { timetable, deadline } }) => (deadline === null ? null : { timetable, deadline }),
      }),
    },
    'alarm.rang': {
      target: '.choosing',
      actions: assign({ alarm: null, lastRing: ({ event: { due, at } }) => ({ due, at }) }),
    },
    'try.*': { actions: 'keepReceipt' },
  },
  states: {
    choosing: {
      always: [
        { guard: isSettling, target: 'settling' },
        { guard: ({ context }) => context.alarm !== null, target: 'sleeping' },
        { guard: ({ context }) => context.lanes.length > 0, target: 'gathering' },
        { target: 'idle' },
      ],
    },
    idle: {},
    // It has only unimportant changes, which wait for an important one.
    gathering: {},
    settling: {},
    sleeping: {},
  },
});
