import type { Descendants } from '../os/operating-system.js';
import { system } from '../os/system.js';
import type { Command, Exit } from './command.js';
import type { Launched } from './launch.js';
import { Limits, type StopReason } from './limits.js';
import { Output } from './output.js';

/** One started command, until the last process that came of it is gone. */
export class Job {
  readonly exit: Promise<Exit>;
  readonly #tree: Descendants;
  readonly #outputs: readonly Output[];
  #settle: (exit: Exit) => void = () => {};

  constructor(command: Command, { child, streams }: Launched, mark: string) {
    this.#tree = system.descendantsOf(child.pid, mark);
    const limits = new Limits(command, (why) => this.stop(why));
    this.#outputs = streams.map(
      ({ reader, deliver }) =>
        new Output(reader, (bytes) => {
          limits.sawOutput();
          deliver(bytes);
        }),
    );
    void child.death.then((death) => {
      this.#tree.leaderReaped();
      this.#settle(death);
    });
    this.exit = new Promise<Exit>((settle) => (this.#settle = settle)).then(async (exit) => {
      limits.release();
      if (exit.kind === 'stopped') await this.#endTree(command);
      await Promise.all(this.#outputs.map((output) => output.finish()));
      // A process that outlived KILL must not keep the slave from exiting.
      child.release();
      return exit;
    });
  }

  /** Has no effect on a command that has ended or is being stopped. */
  stop(why: StopReason): void {
    this.#settle({ kind: 'stopped', why });
  }

  /** A daemon that left the group and let go of the output does not count: finding it would cost every command a scan. */
  get hasLeftovers(): boolean {
    return this.#tree.areAlive || this.#outputs.some((output) => output.isOpen);
  }

  async close(): Promise<void> {
    this.stop('aborted');
    await this.exit;
    if (this.hasLeftovers) await this.#tree.kill();
    for (const output of this.#outputs) output.close();
  }

  async #endTree({ interruptSignal = 'KILL', pty = false, endElsewhere }: Command): Promise<void> {
    await endElsewhere?.();
    // Signalled itself, `script` would hang up on the command before it has tidied up.
    if (interruptSignal !== 'KILL') await this.#tree.interrupt(`SIG${interruptSignal}`, { spareGroup: pty });
    await this.#tree.kill();
  }
}
