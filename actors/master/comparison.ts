import { assign, setup } from 'xstate';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';

export type ComparisonFact = Of<
  Fact,
  'buildset.submitted' | 'comparison.deferred' | 'request.finished' | 'comparison.finished'
>;
export type Question = Of<Fact, 'comparison.started'>;

interface Context {
  readonly question: Question;
  /** The request whose build it waits for. */
  readonly awaited: number | null;
  /** It asks for one build at most, so that a base which cannot be built ends the matter. */
  readonly hasAsked: boolean;
}

/** One failed build of a try, on its way to a verdict. */
export const comparison = setup({
  types: {} as { input: Question; context: Context; events: ComparisonFact },
}).createMachine({
  id: 'comparison',
  context: ({ input }) => ({ question: input, awaited: null, hasAsked: false }),
  initial: 'seekingBase',
  states: {
    seekingBase: {
      on: {
        'buildset.submitted': { actions: assign({ hasAsked: true }) },
        'comparison.deferred': { target: 'awaitingBase', actions: assign({ awaited: ({ event }) => event.awaited }) },
        'comparison.finished': 'finished',
      },
    },
    awaitingBase: {
      on: {
        'request.finished': {
          guard: ({ context, event }) => event.request === context.awaited,
          target: 'seekingBase',
          actions: assign({ awaited: null }),
        },
      },
    },
    finished: { type: 'final' },
  },
});
