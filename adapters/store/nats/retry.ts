import { setTimeout as sleep } from 'node:timers/promises';
import { isPassing } from './faults.js';

/** How long a cluster may take to notice that a stream has lost its leader, and to choose another. */
export const ELECTION_WITHIN_MS = 30_000;

/** Repeats an attempt for as long as the master is merely away. */
export async function persist<A>(attempt: () => Promise<A>, withinMs = Infinity, abort?: AbortSignal): Promise<A> {
  const deadline = performance.now() + withinMs;
  for (let tries = 1; ; tries++) {
    abort?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!isPassing(error) || performance.now() > deadline) throw error;
      await sleep(Math.min(10 * tries, 200));
    }
  }
}
