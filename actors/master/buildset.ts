import { assign, setup } from 'xstate';
import type { ChangeDigest } from '../../events/change.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { passed } from '../../events/results.js';

/** What a build that passed has tested. */
export interface Built {
  /** The revision that it was asked for, and the one that its checkout gave. */
  readonly revision: string | null;
  readonly got: string | null;
  readonly rank: number;
  /** The changes of older revisions, whose requests it served as well. */
  readonly merged: readonly ChangeDigest[];
}

export type BuildsetFact =
  Of<Fact, 'request.finished' | 'buildset.finished'> | (Of<Fact, 'build.finished'> & { readonly built: Built });
export type Submission = Of<Fact, 'buildset.submitted'>;

interface Context {
  readonly submission: Submission;
  readonly unfinished: number;
  readonly failed: number;
  readonly built: readonly Built[];
}

/** One source stamp on its way through several builders. */
export const buildset = setup({
  types: {} as { input: Submission; context: Context; events: BuildsetFact },
}).createMachine({
  id: 'buildset',
  context: ({ input }) => ({ submission: input, unfinished: input.builders.length, failed: 0, built: [] }),
  initial: 'building',
  states: {
    building: {
      always: { guard: ({ context }) => context.unfinished === 0, target: 'complete' },
      on: {
        'build.finished': {
          actions: assign(({ context, event: { built } }) => {
            const isOwn = built.revision === context.submission.source.revision;
            return { built: [...context.built, isOwn ? built : { ...built, merged: [] }] };
          }),
        },
        'request.finished': {
          actions: assign(({ context, event }) => ({
            unfinished: context.unfinished - 1,
            failed: context.failed + (passed(event.result) ? 0 : 1),
          })),
        },
      },
    },
    complete: { on: { 'buildset.finished': 'finished' } },
    finished: { type: 'final' },
  },
});
