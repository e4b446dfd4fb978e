import { setTimeout as sleep } from 'node:timers/promises';
import { headers as natsHeaders, type Msg, type MsgHdrs, type NatsConnection } from 'nats';
import { BehaviorSubject, filter, firstValueFrom, map, NEVER, Observable, switchMap } from 'rxjs';
import { type Contact, formatContact } from '../../events/contact.js';
import { trace } from '../system/trace.js';
import { within } from '../system/waiting.js';
import { type Account, dial } from './dial.js';
import { LinkFault, requestFault } from './faults.js';

export interface Message {
  readonly subject: string;
  readonly replyTo: string | null;
  readonly data: Buffer;
  /** The status code of a reply from the broker itself, such as 404. Otherwise 0. */
  readonly status: number;
  readonly header: (name: string) => string;
}

export type Headers = Readonly<Record<string, string>>;

const REQUEST_TIMEOUT_MS = 8000;

/** Grows with the outage, so that a short one is over at once and a long one costs little. */
export const gentleRedial = (outageMs: number, limitMs = 2000): number => Math.min(limitMs, 50 + outageMs / 10);

/**
 * A connection to the broker that never gives up. It redials by itself, because the client's own
 * reconnection hides why it fails and leaves requests waiting on a connection that is gone.
 */
export class Link {
  private readonly state = new BehaviorSubject<NatsConnection | LinkFault | null>(null);
  private readonly closing = new AbortController();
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
    return state !== null && !(state instanceof LinkFault)
      ? Boolean(state.info?.cluster)
      : Boolean(this.contact.others?.length);
  }

  /** At other times, what is published is dropped. */
  speakOnlyWhile(condition: () => boolean): void {
    this.maySpeak = condition;
  }

  /** What is published while the link is down is not seen. */
  messages(subject: string): Observable<Message> {
    return this.state.pipe(
      switchMap((state) => (state === null || state instanceof LinkFault ? NEVER : listen(state, subject))),
    );
  }

  /** Best effort. Says whether the message was handed to a connection. */
  publish(subject: string, data: string | Uint8Array): boolean {
    if (!this.maySpeak()) return false;
    try {
      this.connection().publish(subject, data);
      return true;
    } catch {
      return false;
    }
  }

  async request(
    subject: string,
    data: string | Uint8Array,
    { timeoutMs = REQUEST_TIMEOUT_MS, headers }: { timeoutMs?: number; headers?: Headers } = {},
  ): Promise<Message> {
    const connection = this.connection();
    try {
      return toMessage(await connection.request(subject, data, { timeout: timeoutMs, headers: toHeaders(headers) }));
    } catch (error) {
      throw requestFault(error, this.contact);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    const state = this.state.value;
    if (state === null || state instanceof LinkFault) return;
    await within(
      1000,
      state.flush().catch(() => undefined),
    );
    await state.close();
  }

  private connection(): NatsConnection {
    const state = this.state.value ?? this.lost();
    if (state instanceof LinkFault) throw state;
    return state;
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
        await outcome.closed();
        if (signal.aborted) return;
        downSince = performance.now();
        this.state.next(this.lost());
      }
      await sleep(this.redialMs(performance.now() - downSince), undefined, { signal }).catch(() => undefined);
    }
  }
}

const listen = (connection: NatsConnection, subject: string): Observable<Message> =>
  new Observable((subscriber) => {
    if (connection.isClosed()) return undefined;
    const subscription = connection.subscribe(subject, {
      callback: (error, message) => void (error ?? subscriber.next(toMessage(message))),
    });
    return () => subscription.unsubscribe();
  });

const toMessage = ({ subject, reply, data, headers }: Msg): Message => ({
  subject,
  replyTo: reply || null,
  data: Buffer.from(data.buffer, data.byteOffset, data.byteLength),
  status: headers?.code ?? 0,
  header: (name) => headers?.get(name) ?? '',
});

function toHeaders(headers: Headers | undefined): MsgHdrs | undefined {
  if (!headers) return undefined;
  const converted = natsHeaders();
  for (const [name, value] of Object.entries(headers)) converted.set(name, value);
  return converted;
}
