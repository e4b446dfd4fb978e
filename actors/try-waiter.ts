import { assign, enqueueActions, fromPromise, setup } from 'xstate';
import type { Comparison } from '../events/comparison.js';
import { passed, type Result } from '../events/results.js';

export interface BuilderProgress {
  readonly builder: string;
  readonly number: number | null;
  readonly step: string | null;
  readonly expectedAt: number | null;
  readonly result: Result | null;
  readonly summary: string;
  /** Null while the failed build is being compared with its base. */
  readonly comparison?: Comparison | null;
}

/** How a try job stands. */
export type Standing =
  | { readonly kind: 'unreachable' | 'unknown' }
  | { readonly kind: 'refused'; readonly reason: string }
  | {
      readonly kind: 'taken';
      readonly job: number;
      readonly warnings: readonly string[];
      readonly builders: readonly BuilderProgress[];
    };

interface Input {
  /** Rejects only for what waiting cannot mend. */
  readonly look: () => Promise<Standing>;
  /** Whether to go on after a failure. */
  readonly waitsForAll?: boolean;
}

interface Context extends Input {
  readonly standing: Standing | null;
  /** Whether there was news during the last look, which may have missed it. */
  readonly stale: boolean;
  /** How many pauses in a row a running master has not known the job. */
  readonly misses: number;
}

const PAUSE_MS = 2000;
const MISSES_ALLOWED = 60_000 / PAUSE_MS;

const isJudged = ({ result, comparison }: BuilderProgress): boolean => result !== null && comparison !== null;

/** A failure that the base has too, or a flaky one, says nothing of the patch. */
export const firstFailure = (builders: readonly BuilderProgress[]): BuilderProgress | undefined =>
  builders.filter(isJudged).find(({ result, comparison }) => {
    const isExcused = comparison?.verdict === 'preexisting' || comparison?.verdict === 'flaky';
    return result !== null && !passed(result) && !isExcused;
  });

function isSettled({ standing, misses, waitsForAll }: Context): boolean {
  if (standing?.kind !== 'taken') return standing?.kind === 'refused' || misses >= MISSES_ALLOWED;
  return (!waitsForAll && firstFailure(standing.builders) !== undefined) || standing.builders.every(isJudged);
}

/**
 * Waits for a try job's first failure or last success. It looks at how the job stands instead of adding up events,
 * so it does not matter what it missed, or whether the job ended before it began.
 */
export const tryWaiter = setup({
  types: {} as {
    input: Input;
    context: Context;
    events: { type: 'news' };
    emitted: { type: 'progress'; standing: Standing };
    output: Standing;
  },
  actors: { look: fromPromise<Standing, Context>(({ input }) => input.look()) },
  delays: { pause: PAUSE_MS, breath: 50 },
}).createMachine({
  id: 'tryWaiter',
  context: ({ input }) => ({ ...input, standing: null, stale: false, misses: 0 }),
  initial: 'looking',
  on: { news: { actions: assign({ stale: true }) } },
  states: {
    looking: {
      entry: assign({ stale: false }),
      invoke: {
        src: 'look',
        input: ({ context }) => context,
        onDone: {
          target: 'breathing',
          actions: enqueueActions(({ context, event: { output: standing }, enqueue }) => {
            enqueue.assign({ standing, misses: standing.kind === 'unknown' ? context.misses : 0 });
            enqueue.emit({ type: 'progress', standing });
          }),
        },
      },
    },
    // A busy farm has news all the time, and must not be asked all the time.
    breathing: {
      always: { guard: ({ context }) => isSettled(context), target: 'settled' },
      after: { breath: 'waiting' },
    },
    waiting: {
      always: { guard: ({ context }) => context.stale, target: 'looking' },
      after: { pause: { target: 'looking', actions: assign({ misses: ({ context }) => context.misses + 1 }) } },
    },
    settled: { type: 'final' },
  },
  output: ({ context }) => context.standing ?? { kind: 'unknown' },
});
