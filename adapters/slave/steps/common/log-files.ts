import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { LEADS_OUT, type Confinement } from '../../containers/confinement.js';

const LOOK_EVERY_MS = 100;
const READ_BYTES = 256 * 1024;
/** So much of what was read last is kept, to tell whether the file has been written anew. */
const SAMPLE_BYTES = 1024;

/** Says whether it wants more. */
type Sink = (bytes: Buffer) => boolean;

export function statOfFile(path: string): Stats | null {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats : null;
  } catch {
    return null;
  }
}

/** Passes on what a command writes to a file. An earlier build's file counts only once it changes. */
export class FollowedFile {
  readonly #path: string;
  readonly #write: Sink;
  readonly #confinement: Confinement;
  readonly #timer = setInterval(() => this.look(), LOOK_EVERY_MS);
  #seen: Stats | null;
  #current: OpenFile | null = null;
  /** A program goes on writing to a file that was moved away, until it is told to open the new one. */
  #rotated: OpenFile | null = null;
  /** By `performance.now()`. Null until the command has written to it. */
  changedAtMs: number | null = null;

  constructor(path: string, write: Sink, confinement: Confinement) {
    this.#path = path;
    this.#confinement = confinement;
    this.#write = write;
    this.#seen = statOfFile(path);
  }

  look(): void {
    const [before, now] = [this.#seen, statOfFile(this.#path)];
    try {
      if (now && (now.ino !== before?.ino || now.ctimeMs !== before.ctimeMs || now.size !== before.size)) {
        if (now.ino !== this.#current?.inode) this.#open();
        this.changedAtMs = performance.now();
        this.#seen = now;
      }
      this.#copyNews();
    } catch {
      // It was removed or locked just now; the next look is another chance.
    }
  }

  finish(): void {
    clearInterval(this.#timer);
    this.look();
    this.#rotated?.close();
    this.#current?.close();
  }

  #open(): void {
    this.#copyNews();
    const opened = new OpenFile(this.#path, this.#confinement);
    this.#rotated?.close();
    [this.#rotated, this.#current] = [this.#current, opened];
  }

  #copyNews(): void {
    for (const file of [this.#rotated, this.#current]) {
      if (file?.copyNews(this.#write)) this.changedAtMs = performance.now();
    }
  }
}

/** Held open, a file can be read to its end even after it is renamed or removed. */
class OpenFile {
  readonly inode: number;
  readonly #fd: number;
  #position = 0;
  #tail: Buffer = Buffer.alloc(0);

  constructor(path: string, confinement: Confinement) {
    this.#fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      if (!confinement.allowsOpened(path, this.#fd)) throw new Error(LEADS_OUT);
      this.inode = fstatSync(this.#fd).ino;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Says whether there was anything new. */
  copyNews(write: Sink): boolean {
    const { size } = fstatSync(this.#fd);
    if (!this.#read(this.#position - this.#tail.length, this.#tail.length).equals(this.#tail)) {
      this.#position = 0;
      this.#tail = Buffer.alloc(0);
    }
    const from = this.#position;
    while (this.#position < size) {
      const bytes = this.#read(this.#position, Math.min(READ_BYTES, size - this.#position));
      if (bytes.length === 0 || !write(bytes)) break;
      this.#tail = Buffer.concat([this.#tail, bytes.subarray(-SAMPLE_BYTES)]).subarray(-SAMPLE_BYTES);
      this.#position += bytes.length;
    }
    return this.#position > from;
  }

  close(): void {
    closeSync(this.#fd);
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.#fd, bytes, 0, length, position));
  }
}
