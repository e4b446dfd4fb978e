import type { VNode } from 'preact';
import { type Standing, Status } from './status.js';

/** Worst first. */
const WORDS = {
  failure: 'failed',
  exception: 'with an exception',
  warnings: 'with warnings',
  running: 'running',
  waiting: 'waiting',
  paused: 'paused',
  offline: 'offline',
  retry: 'retried',
  cancelled: 'cancelled',
  skipped: 'skipped',
  success: 'passed',
  unbuilt: 'not built',
} satisfies Partial<Record<Standing, string>>;

export type Tallied = keyof typeof WORDS;
const ORDER = Object.keys(WORDS) as Tallied[];

export const worstFirst = (a: Tallied, b: Tallied): number => ORDER.indexOf(a) - ORDER.indexOf(b);

/** How many there are of each kind. `waiting` counts requests, which can be too many to list. */
export const Tally = ({ of, waiting = 0 }: { of: readonly Tallied[]; waiting?: number }): VNode => (
  <span class="row tally">
    {ORDER.map((kind) => {
      const count = kind === 'waiting' ? waiting : of.filter((given) => given === kind).length;
      return (
        count > 0 && (
          <Status key={kind} is={kind}>
            {count.toLocaleString()} {WORDS[kind]}
          </Status>
        )
      );
    })}
  </span>
);
