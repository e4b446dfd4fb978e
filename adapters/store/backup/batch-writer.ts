import { UserError } from '../../platform/system/user-error.js';
import type { Headers, Link } from '../nats/link.js';
import { store } from '../nats/requests.js';

export interface Outgoing {
  readonly subject: string;
  readonly data: Buffer;
  readonly headers?: Headers;
}

/** Far below what a stream queues before it drops messages. */
const BATCH_MESSAGES = 1024;
const BATCH_BYTES = 2 * 1024 * 1024;

/** Writes to one stream in order, a batch at a time. The next batch is gathered while the broker stores the last. */
export class BatchWriter {
  private batch: Outgoing[] = [];
  private bytes = 0;
  /** It starts small and doubles, so that a store which refuses is not sent much. */
  private limit = 1;
  private sending: Promise<void> = Promise.resolve();

  /** `end` is the stream's last position if nobody else can write to it, and otherwise null. */
  constructor(
    private readonly link: Link,
    private end: number | null,
  ) {}

  /** Says whether the batch is full, and must be sent now. */
  add(message: Outgoing): boolean {
    this.bytes += message.data.length;
    return this.batch.push(message) >= this.limit || this.bytes >= BATCH_BYTES;
  }

  /** Resolves once the batch is on its way, and rejects if the one before was not stored. */
  async send(): Promise<void> {
    await this.sending;
    const { batch } = this;
    [this.batch, this.bytes, this.limit] = [[], 0, Math.min(2 * this.limit, BATCH_MESSAGES)];
    this.sending = this.end === null ? this.storeEach(batch) : this.storeCounted(batch, (this.end += batch.length));
    // The next call reports it.
    this.sending.catch(() => undefined);
  }

  /** Resolves once the broker has stored every message. */
  async finish(): Promise<void> {
    await this.send();
    await this.sending;
  }

  private async storeEach(batch: Outgoing[]): Promise<void> {
    const writes = batch.map(({ subject, data, headers }) => store(this.link, subject, data, headers));
    // Nothing may still be on its way when the restore is tried again.
    await Promise.allSettled(writes);
    await Promise.all(writes);
  }

  /** Only the last message is acknowledged. Its position shows whether all the others were stored. */
  private async storeCounted(batch: Outgoing[], end: number): Promise<void> {
    const last = batch.pop();
    if (!last) return;
    const isSent = batch.every(({ subject, data, headers }) => this.link.publish(subject, data, headers));
    if (!isSent || (await store(this.link, last.subject, last.data, last.headers)) !== end) {
      throw new UserError('the broker has not stored all that it was sent; see broker/nats.log, and restore again');
    }
  }
}
