const WATCH_INTERVAL_MS = 500;

/** The group that a command leads. Its id may go to a stranger once it is empty, so from then on it is forgotten. */
export class ProcessGroup {
  #id: number | null;
  #watch: NodeJS.Timeout | null = null;

  constructor(leader: number) {
    this.#id = leader;
  }

  /** Null once the group is gone. */
  get id(): number | null {
    if (this.#watch) this.#forgetIfGone();
    return this.#id;
  }

  /** Until it is reaped the leader reserves the id. After that only watching tells whose it is. */
  leaderReaped(): void {
    this.#forgetIfGone();
    if (this.#id !== null) this.#watch = setInterval(() => this.#forgetIfGone(), WATCH_INTERVAL_MS).unref();
  }

  signal(signal: NodeJS.Signals): void {
    const { id } = this;
    if (id !== null) sendSignal(-id, signal);
  }

  forget(): void {
    if (this.#watch) clearInterval(this.#watch);
    this.#watch = this.#id = null;
  }

  #forgetIfGone(): void {
    // A process with the dead leader's pid means that the group emptied and the number was given out again.
    if (this.#id !== null && (!sendSignal(-this.#id, 0) || sendSignal(this.#id, 0))) this.forget();
  }
}

/** False when the target is gone or is not ours to signal. */
export function sendSignal(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}
