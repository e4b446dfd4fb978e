import type { Ending } from '../../slave/step-ending.js';

export interface Progress {
  readonly output: Buffer;
  readonly ending: Ending | null;
}

/** What the master does for one attempt at a step. A slave repeats a request that got no answer, so each call may come twice. */
export interface Work {
  exchange(request: { offset: number; input: Buffer; isLast: boolean; after: number }): Promise<Progress>;
  close(): Promise<void>;
}

export const NOTHING: Buffer = Buffer.alloc(0);

/** A slave gets an answer within this time, and then asks again. */
export const ANSWER_WITHIN_MS = 500;
