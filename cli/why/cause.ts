/** One link in the chain that led to a build's result. */
export interface Cause {
  readonly kind:
    | 'change'
    | 'scheduler'
    | 'force'
    | 'try'
    | 'alarm'
    | 'upstream'
    | 'trigger'
    | 'rebuild'
    | 'request'
    | 'wait'
    | 'retry'
    | 'merge'
    | 'start'
    | 'lock'
    | 'step'
    | 'cancel'
    | 'result'
    | 'blame'
    | 'bisection'
    | 'base'
    | 'verdict'
    | 'flaky';
  readonly at: number;
  readonly text: string;
}

export type Causes = AsyncIterable<Cause>;
