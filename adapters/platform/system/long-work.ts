import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;
const REPORT_EVERY_MS = 5000;

export const shareDone = (fact: number, facts: number): string =>
  `${Math.floor((100 * fact) / Math.max(facts, 1))}% done (fact ${fact} of ${facts})`;

/** Work that may take minutes. It lets other work in, says how far it is, and ends when it is told to. */
export class LongWork {
  private sliceStart = performance.now();
  private reportedAt = performance.now();

  constructor(
    private readonly say: (line: string) => void,
    readonly signal: AbortSignal,
  ) {}

  /** Call it often, at a point where the work may end. It throws once the signal has fired. */
  async pause(progress: () => string): Promise<void> {
    if (performance.now() - this.sliceStart >= SLICE_MS) {
      await nextTurn();
      this.sliceStart = performance.now();
    }
    this.signal.throwIfAborted();
    if (performance.now() - this.reportedAt < REPORT_EVERY_MS) return;
    this.reportedAt = performance.now();
    this.say(progress());
  }
}
