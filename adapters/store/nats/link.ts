import { setTimeout as sleep } from 'node:timers/promises';
import { BehaviorSubject, filter, firstValueFrom, map, NEVER, type Observable, switchMap } from 'rxjs';
import { type Contact, formatContact } from '../../../events/contact.js';
import { trace } from '../../platform/system/trace.js';
import { within } from '../../platform/system/waiting.js';
import { Connection, type RequestOptions, SMALL_BYTES } from './connection.js';
import { type Account, dial } from './dial.js';
import { LinkFault, requestFault } from './faults.js';
import type { Headers, Message } from './message.js';

export type { Headers, Message } from './message.js';

/** A large message is given up only if it goes up more slowly than this, or the link goes down. */
const SLOWEST_BYTES_PER_MS = 1;
const ON_THE_WAY_BYTES = 4 * 1024 * 1024;

/** Grows with the outage, so that a short one is over at once and a long one costs little. */
export const gentleRedial = (outageMs: number, limitMs = 2000): number => Math.min(limitMs, 50 + outageMs / 10);

/**
 * A connection to the broker that never gives up. It redials by itself, because the client's own
 * reconnection hides why it fails and leaves requests waiting on a connection that is gone.
 */
export class Link {
  private readonly state = new BehaviorSubject<Connection | LinkFault | null>(null);
  private readonly closing = new AbortController();
  private bulk: { readonly beside: Connection; readonly connection: Promise<Connection> } | null = null;
  private maySpeak = (): boolean => true;

  /** Null on each connection, and the fault on each loss or failed attempt. It starts with the present state. */
  readonly faults$: Observable<LinkFault | null> = this.state.pipe(
    filter((state) => state !== null),
    map((state) => (state instanceof LinkFault ? state : null)),
  );
  readonly up$: Observable<unknown> = this.faults$.pipe(filter((fault) => fault === null));

  constructor(
    readonly contact: Contact,
    private readonly account: Account,
    private readonly redialMs: (outageMs: number) => number = gentleRedial,
  ) {
    void this.keepConnected();
  }

  /** Fails if there is no connection at the first attempt, or for an unreachable broker, after `patienceMs`. */
  static async open(contact: Contact, account: Account, patienceMs = 0): Promise<Link> {
    const link = new Link(contact, account);
    const deadline = performance.now() + patienceMs;
    const isFinal = (fault: LinkFault | null): boolean => fault?.kind !== 'unreachable' || performance.now() > deadline;
    const fault = await firstValueFrom(link.faults$.pipe(filter(isFinal)));
    if (!fault) return link;
    await link.close();
    throw fault;
  }

  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** Whether the server is one of several, where a stream can be without a leader for some seconds. */
  get isClustered(): boolean {
    const state = this.state.value;
    return state instanceof Connection ? state.isClustered : Boolean(this.contact.others?.length);
  }

  /** At other times, what is published is dropped. */
  speakOnlyWhile(condition: () => boolean): void {
    this.maySpeak = condition;
  }

  /** What is published while the link is down is not seen. */
  messages(subject: string): Observable<Message> {
    return this.state.pipe(switchMap((state) => (state instanceof Connection ? state.messages(subject) : NEVER)));
  }

  /** Best effort. Says whether the message was handed to a connection. */
  publish(subject: string, data: string | Uint8Array, headers?: Headers): boolean {
    if (!this.maySpeak()) return false;
    try {
      this.connection().publish(subject, data, undefined, headers);
      return true;
    } catch {
      return false;
    }
  }

  /** Like `publish`, but a large message takes the connection for bulk if it can, so that small ones pass it. */
  async publishAside(subject: string, data: Uint8Array): Promise<boolean> {
    if (data.length <= SMALL_BYTES) return this.publish(subject, data);
    try {
      const connection = await this.bulkConnection();
      if (!this.maySpeak()) return false;
      connection.publish(subject, data);
      return true;
    } catch {
      return this.publish(subject, data);
    }
  }

  /** Resolves once little of what was published aside is still on its way to the broker. */
  async roomAside(): Promise<void> {
    const connection = await this.bulk?.connection.catch(() => null);
    if (connection && connection.unconfirmedBytes > ON_THE_WAY_BYTES) await connection.ping();
  }

  /** `hasLargeAnswer` sends even a small request over the connection for bulk, with any account. */
  async request(
    subject: string,
    data: string | Uint8Array,
    options: RequestOptions & { readonly hasLargeAnswer?: boolean } = {},
  ): Promise<Message> {
    const isBulk = options.hasLargeAnswer || (this.account.separatesBulk && Buffer.byteLength(data) > SMALL_BYTES);
    const connection = isBulk ? await this.bulkConnection() : this.connection();
    try {
      return await connection.request(subject, data, options);
    } catch (error) {
      throw requestFault(error, this.contact);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    const state = this.state.value;
    if (!(state instanceof Connection)) return;
    await within(1000, state.ping());
    await state.close();
  }

  private connection(): Connection {
    const state = this.state.value ?? this.lost();
    if (state instanceof LinkFault) throw state;
    return state;
  }

  private bulkConnection(): Promise<Connection> {
    const main = this.connection();
    if (this.bulk?.beside === main) return this.bulk.connection;
    const bulk = { beside: main, connection: this.dialBeside(main) };
    const forget = (): void => void (this.bulk === bulk && (this.bulk = null));
    void bulk.connection.then(({ closed }) => closed).then(forget, forget);
    this.bulk = bulk;
    return bulk.connection;
  }

  /** It ends with the main connection, whose pings tell a dead link from a slow one. */
  private async dialBeside(main: Connection): Promise<Connection> {
    const bulk = await dial({ ...this.contact, ...main.address, others: [] }, this.account, SLOWEST_BYTES_PER_MS);
    if (bulk instanceof LinkFault) throw bulk;
    void main.closed.then(() => bulk.close());
    return bulk;
  }

  private lost(): LinkFault {
    return new LinkFault('unreachable', `no connection to the master at ${formatContact(this.contact)}`);
  }

  private async keepConnected(): Promise<void> {
    const { signal } = this.closing;
    for (let downSince = performance.now(); !signal.aborted;) {
      const outcome = await dial(this.contact, this.account);
      trace(outcome instanceof LinkFault ? outcome.message : `logged in as ${this.account.user}`);
      if (signal.aborted) return outcome instanceof LinkFault ? undefined : outcome.close();
      this.state.next(outcome);
      if (!(outcome instanceof LinkFault)) {
        await outcome.closed;
        if (signal.aborted) return;
        downSince = performance.now();
        this.state.next(this.lost());
      }
      await sleep(this.redialMs(performance.now() - downSince), undefined, { signal }).catch(() => undefined);
    }
  }
}
