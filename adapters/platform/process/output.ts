import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** One turn of the event loop reads up to 2 MiB, more than a pipe holds. The limit cuts off a chatty background child. */
const MOST_TURNS = 4;

/** Passes on what comes out of a pipe while its command runs, and drops what comes later. */
export class Output {
  readonly #reader: Socket;
  #deliver: ((bytes: Buffer) => void) | null;
  #chunkCount = 0;

  constructor(reader: Socket, deliver: (bytes: Buffer) => void) {
    this.#reader = reader;
    this.#deliver = deliver;
    reader.on('data', (bytes: Buffer) => {
      this.#chunkCount++;
      this.#deliver?.(bytes);
    });
    // An unreadable pipe closes itself, and the exit tells what became of the command.
    reader.on('error', () => {});
  }

  /** Whether some process can still write. */
  get isOpen(): boolean {
    return this.#reader.readable;
  }

  /** Delivers what is in the pipe now. It cannot wait for the end, which a background child may put off for ever. */
  async finish(): Promise<void> {
    // This ends the present turn, so that each of the following ones polls for I/O.
    if (this.isOpen) await nextTurn();
    for (let turn = 0, countBefore = -1; this.isOpen && countBefore < this.#chunkCount && turn < MOST_TURNS; turn++) {
      countBefore = this.#chunkCount;
      await nextTurn();
    }
    this.#deliver = null;
    if (this.isOpen) this.#reader.unref();
  }

  close(): void {
    if (this.isOpen) this.#reader.destroy();
  }
}
