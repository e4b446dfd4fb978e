import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Log } from '../../platform/daemon/log-file.js';
import { LinkFault } from './faults.js';

/** The broker cuts a connection for which 64 MB are waiting, and one read can ask for 8 MB. */
const PLACES = 4;
export const MAX_WAITING = 2000;
/** With more readers than this, each gets less than a whole page. */
const WHOLE_PAGES = 20;
/** Answers also wait in the broker and on the network, so a crowd is there for longer than its line is. */
const CROWD_LASTS_MS = 30_000;
const WARN_EVERY_MS = 60_000;

/**
 * Lets only a few bulk reads run at a time. Each group of readers waits in its own line and the lines take turns, so
 * that a crowd at a log does not hold up the slave that fetches a patch.
 */
export class ReadQueue {
  private readonly lines = new Map<string, (() => void)[]>();
  private readonly crowds = new Map<string, { size: number; at: number }>();
  private running = 0;
  private warnedAt = -Infinity;

  /** `answersSent` resolves once the broker has most of the answers so far. Without that they would pile up in the master. */
  constructor(
    private readonly answersSent: () => Promise<void>,
    private readonly log: Log,
    private readonly now = (): number => performance.now(),
  ) {}

  /**
   * `read` is told which share of a whole page to read. Pages shrink as the line grows, because a client gives each
   * request only 8 seconds, however many requests it takes.
   */
  async run<Value>(group: string, read: (share: number) => Promise<Value>): Promise<Value> {
    if (this.running < PLACES) this.running++;
    else await this.waitInLine(group);
    try {
      // By halves, so that readers in a crowd ask for the same pages.
      return await read(Math.min(1, 2 ** Math.floor(Math.log2(WHOLE_PAGES / this.crowdOf(group)))));
    } finally {
      void this.passOn();
    }
  }

  /** The longest that the group's line has lately been. */
  private crowdOf(group: string): number {
    const [size, crowd] = [this.lines.get(group)?.length ?? 1, this.crowds.get(group)];
    if (crowd && crowd.size > size && this.now() - crowd.at < CROWD_LASTS_MS) return crowd.size;
    this.crowds.set(group, { size, at: this.now() });
    return size;
  }

  private waitInLine(group: string): Promise<void> {
    const line = this.lines.get(group) ?? [];
    if (line.length >= MAX_WAITING) throw this.overflow(group);
    this.lines.set(group, line);
    return new Promise((admit) => line.push(admit));
  }

  /** A passing fault, so that those who follow a log ask again. */
  private overflow(group: string): LinkFault {
    const why = `${MAX_WAITING} ${group} readers are waiting for the master`;
    if (this.now() - this.warnedAt >= WARN_EVERY_MS) {
      this.warnedAt = this.now();
      this.log(`warning: ${why}, and further ones get no answer`);
    }
    return new LinkFault('unanswered', `${why}; try again later`);
  }

  private async passOn(): Promise<void> {
    // Meanwhile the reader's answer is published, and the master's other work has its turn.
    await nextTurn();
    await this.answersSent();
    const [first] = this.lines;
    if (!first) return void this.running--;
    const [group, line] = first;
    line.shift()?.();
    this.lines.delete(group);
    if (line.length > 0) this.lines.set(group, line);
  }
}
