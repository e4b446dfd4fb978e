import type { Command, Exit } from './command.js';

export type StopReason = Extract<Exit, { kind: 'stopped' }>['why'];

/** `setTimeout` fires at once when asked for more. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Watches a command's time limits and its abort signal. */
export class Limits {
  readonly #command: Command;
  readonly #stop: (why: StopReason) => void;
  readonly #startedAtMs = performance.now();
  #lastOutputAtMs = this.#startedAtMs;
  #timer: NodeJS.Timeout | undefined;
  #check: NodeJS.Immediate | undefined;
  readonly #onAbort = (): void => this.#stop('aborted');

  constructor(command: Command, stop: (why: StopReason) => void) {
    this.#command = command;
    this.#stop = stop;
    command.abort?.addEventListener('abort', this.#onAbort);
    this.#arm();
  }

  sawOutput(): void {
    this.#lastOutputAtMs = performance.now();
  }

  release(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#check);
    this.#command.abort?.removeEventListener('abort', this.#onAbort);
  }

  #nearest(): { why: StopReason; leftMs: number } {
    const silenceEndsMs = this.#lastOutputAtMs + (this.#command.timeoutMs ?? Infinity);
    const timeEndsMs = this.#startedAtMs + (this.#command.maxTimeMs ?? Infinity);
    const why = timeEndsMs <= silenceEndsMs ? 'maxTime' : 'timeout';
    return { why, leftMs: Math.min(silenceEndsMs, timeEndsMs) - performance.now() };
  }

  #arm(): void {
    const { leftMs } = this.#nearest();
    if (leftMs === Infinity) return;
    // The verdict waits for one round of I/O, so that a stall of this process is not taken for the command's silence.
    const judgeSoon = (): void => void (this.#check = setImmediate(() => this.#judge()));
    this.#timer = setTimeout(judgeSoon, Math.max(1, Math.min(leftMs, LONGEST_TIMER_MS)));
  }

  #judge(): void {
    this.#lastOutputAtMs = Math.max(this.#lastOutputAtMs, this.#command.otherOutputAtMs?.() ?? 0);
    const { why, leftMs } = this.#nearest();
    if (leftMs <= 0) this.#stop(why);
    else this.#arm();
  }
}
