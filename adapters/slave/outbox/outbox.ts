import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BehaviorSubject, filter, firstValueFrom, merge, timer } from 'rxjs';
import { Token } from '../../../events/decode.js';
import type { Report } from '../../../events/progress.js';
import { trace } from '../../platform/system/trace.js';
import { messageOf } from '../../platform/system/user-error.js';
import { type Output, type Batch, OutboxRecords } from './outbox-records.js';

export interface BuildOutbox {
  /** `isAwaited` says that something is held up until the master has it. */
  readonly report: (report: Report, isAwaited: boolean) => void;
  readonly output: (output: Output, bytes: Buffer) => void;
}

/** Resolves once the batch is on the master's disk. */
export type Sender = (build: string, batch: Batch) => Promise<void>;

/** How soon what a build has added must be sent. */
type Urgency = 'none' | 'soon' | 'now';

const RETRY_MS = 250;
/** Each batch costs the broker a sync, so short steps and a trickle of output are gathered for this long. */
const GATHER_MS = 100;
const GATHER_BYTES = 64 * 1024;
const REMEMBERED_BUILDS = 1000;

/** Keeps what builds have to tell on this disk until the master has it, so that they need no master to go on. */
export class Outbox {
  private readonly held = new Map<string, Promise<void>>();
  private readonly recent = new Set<string>();

  constructor(
    private readonly directory: string,
    private readonly send: Sender,
  ) {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
  }

  /** Takes over what an earlier process left. `interrupted` ends each build that it left unfinished. */
  resume(interrupted: () => Report): void {
    for (const build of this.onDisk()) {
      const records = OutboxRecords.reopen(join(this.directory, build));
      if (!records.finished) records.addReport(interrupted());
      this.hold(build, records);
    }
  }

  open(build: string): BuildOutbox {
    return this.hold(build, OutboxRecords.create(join(this.directory, build)));
  }

  /** Unlike `holding`, this includes the builds that have not been resumed. */
  onDisk(): string[] {
    return readdirSync(this.directory).filter(Token.is);
  }

  holding(): string[] {
    return [...this.held.keys()];
  }

  knows(build: string): boolean {
    return this.held.has(build) || this.recent.has(build);
  }

  async delivered(): Promise<void> {
    await Promise.all(this.held.values());
  }

  private hold(build: string, records: OutboxRecords): BuildOutbox {
    const urgency = new BehaviorSubject<Urgency>(records.finished ? 'now' : 'none');
    let gathered = 0;
    const sendNow = (atOnce: boolean): void => {
      if (urgency.value === 'none') gathered = 0;
      if (urgency.value !== 'now' && (atOnce || urgency.value === 'none')) urgency.next(atOnce ? 'now' : 'soon');
    };
    this.held.set(build, this.ship(build, records, urgency));
    return {
      report(report, isAwaited) {
        records.addReport(report);
        sendNow(isAwaited || records.finished);
      },
      output(output, bytes) {
        records.addOutput(output, bytes);
        sendNow(bytes.length + gathered >= GATHER_BYTES);
        gathered += bytes.length;
      },
    };
  }

  private async ship(build: string, records: OutboxRecords, urgency: BehaviorSubject<Urgency>): Promise<void> {
    do {
      await firstValueFrom(urgency.pipe(filter((need) => need !== 'none')));
      await firstValueFrom(merge(urgency.pipe(filter((need) => need === 'now')), timer(GATHER_MS)));
      // One step's end and the next one's start come in the same turn, and travel together.
      await nextTurn();
      for (let batch; (batch = records.nextParcel());) {
        if (await this.tryCarrying(build, batch)) records.markDelivered(batch);
      }
      urgency.next('none');
    } while (!records.finished);
    records.remove();
    this.held.delete(build);
    this.remember(build);
  }

  private async tryCarrying(build: string, batch: Batch): Promise<boolean> {
    try {
      await this.send(build, batch);
      return true;
    } catch (error) {
      trace(`build ${build} keeps its news for later: ${messageOf(error)}`);
      await sleep(RETRY_MS);
      return false;
    }
  }

  /** A late copy of an order must not run its build again. */
  private remember(build: string): void {
    this.recent.add(build);
    const [oldest] = this.recent;
    if (oldest && this.recent.size > REMEMBERED_BUILDS) this.recent.delete(oldest);
  }
}
