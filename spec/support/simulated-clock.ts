import { setImmediate as nextTurn } from 'node:timers/promises';

export const EPOCH = Date.UTC(2030, 0, 7, 12);

/** Time that passes only when told to. It serves both as our `Clock` and as xstate's. */
export class SimulatedClock {
  private time: number;
  private jumped = 0;
  private timers: { at: number; callback: () => void }[] = [];

  constructor(start = EPOCH) {
    this.time = start;
  }

  now = () => this.time;
  /** Unlike `now`, this does not feel a jump. */
  elapsed = () => this.time - this.jumped;

  setTimeout = (callback: () => void, delayMs: number) => {
    const timer = { at: this.time + Math.ceil(delayMs), callback };
    this.timers.splice(this.timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return timer;
  };

  clearTimeout = (timer: unknown) => {
    this.timers = this.timers.filter((other) => other !== timer);
  };

  after = (delayMs: number, callback: () => void) => {
    const timer = this.setTimeout(callback, delayMs);
    return () => this.clearTimeout(timer);
  };

  /** Fires each timer at its own time, and lets promises settle after each. */
  async advance(ms: number) {
    const end = this.elapsed() + ms;
    await nextTurn();
    while (this.timers[0]?.at <= end + this.jumped) {
      const timer = this.timers.shift()!;
      this.time = timer.at;
      timer.callback();
      await nextTurn();
    }
    this.time = end + this.jumped;
  }

  /** What the death of a process does to its timers. */
  dropTimers() {
    this.timers = [];
  }

  /** Sets the time of day, which timers do not feel. */
  jump(ms: number) {
    this.time += ms;
    this.jumped += ms;
    for (const timer of this.timers) timer.at += ms;
  }
}
