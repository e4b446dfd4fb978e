import { assign, setup, type SnapshotFrom } from 'xstate';
import type { Ancestry, CommitNode } from '../../events/bisection.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Failure } from '../../events/failures.js';

/** What a build that it has asked for has shown. */
export interface Run {
  readonly number: number;
  readonly failures: readonly Failure[];
  readonly ancestry: Ancestry | null;
}

export type BisectionFact =
  | Of<Fact, 'buildset.submitted' | 'bisection.probed' | 'bisection.finished'>
  | (Of<Fact, 'build.finished'> & { readonly run: Run });

export type Probe = Pick<Of<Fact, 'bisection.probed'>, 'revision' | 'result' | 'shared'>;
type Input = Of<Fact, 'bisection.started'>;

interface Context extends Pick<Input, 'builder' | 'number' | 'source' | 'properties' | 'good' | 'bad' | 'failures'> {
  readonly commits: readonly CommitNode[] | null;
  readonly isIntact: boolean;
  readonly probes: readonly Probe[];
  /** The last build of the present probe. One that was lost has been followed by another. */
  readonly run: Omit<Run, 'ancestry'> | null;
}

/** The search for the commit that has brought a build's failure. It has one build at a time. */
export const bisection = setup({
  types: {} as { input: Input; context: Context; events: BisectionFact },
}).createMachine({
  id: 'bisection',
  context: ({ input: { builder, number, source, properties, good, bad, failures, commits } }) => ({
    ...{ builder, number, source, properties, good, bad, failures, commits },
    ...{ isIntact: true, probes: [], run: null },
  }),
  initial: 'choosing',
  states: {
    choosing: { on: { 'buildset.submitted': 'probing', 'bisection.finished': 'finished' } },
    probing: {
      on: {
        'build.finished': {
          actions: assign(
            ({
              context,
              event: {
                run: { ancestry, ...run },
              },
            }) => ({
              run,
              commits: context.commits ?? ancestry?.commits ?? null,
              isIntact: context.isIntact && (ancestry?.isIntact ?? true),
            }),
          ),
        },
        'bisection.probed': {
          target: 'choosing',
          actions: assign(({ context, event: { revision, result, shared } }) => ({
            probes: [...context.probes, { revision, result, shared }],
            run: null,
          })),
        },
      },
    },
    finished: { type: 'final' },
  },
});

export type Bisection = SnapshotFrom<typeof bisection>['context'];
