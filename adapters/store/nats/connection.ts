import * as t from 'io-ts';
import { createInbox, ErrorCode, headers as natsHeaders, type MsgHdrs, type NatsConnection, NatsError } from 'nats';
import { Observable } from 'rxjs';
import type { Address } from '../../../events/address.js';
import { within } from '../../platform/system/waiting.js';
import { type Headers, type Message, toMessage } from './message.js';

export interface RequestOptions {
  readonly headers?: Headers;
  /** A fixed limit. Without it, the time that the request and its answer spend on a slow link is not counted. */
  readonly timeoutMs?: number;
}

const ANSWER_WITHIN_MS = 8000;
const PING_EVERY_MS = 4000;
const SILENT_PINGS = 2;
const NO_RESPONDERS = 503;
/** Even a slow link carries this much in a moment. */
export const SMALL_BYTES = 8 * 1024;

/** The client counts only whole messages, and one message can take minutes to arrive. */
const WithSocket = t.type({ protocol: t.type({ transport: t.type({ socket: t.type({ bytesRead: t.number }) }) }) });

interface Waiter {
  readonly subject: string;
  readonly resolve: (answer: Message) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * One logged-in connection, whose time limits follow progress. It makes its own requests and pings, because the
 * client's have fixed limits, and fail at an answer with malformed headers.
 */
export class Connection {
  readonly closed: Promise<void>;
  private readonly waiters = new Map<string, Waiter>();
  private readonly pings = new Set<() => void>();
  private readonly inbox: string;
  private requests = 0;
  private pongs = 0;
  private sentBytes = 0;
  /** How much had been sent before the last ping that was answered. */
  private confirmedBytes = 0;

  /** Nothing comes back while a message is going up, so silence is borne for as long as that takes at the given rate. */
  constructor(
    private readonly nats: NatsConnection,
    readonly address: Address,
    replyPrefix: string,
    private readonly slowestBytesPerMs = Infinity,
  ) {
    this.inbox = createInbox(replyPrefix);
    nats.subscribe(`${this.inbox}.*`, {
      callback: (error, answer) => (error ? this.fail(error) : this.take(toMessage(answer))),
    });
    void this.failDeniedRequests();
    const pinging = this.closeWhenSilent();
    this.closed = nats.closed().then(() => {
      clearInterval(pinging);
      this.fail(NatsError.errorForCode(ErrorCode.ConnectionClosed));
      for (const done of this.pings) done();
    });
  }

  get isClustered(): boolean {
    return Boolean(this.nats.info?.cluster);
  }

  messages(subject: string): Observable<Message> {
    return new Observable((subscriber) => {
      if (this.nats.isClosed()) return undefined;
      const subscription = this.nats.subscribe(subject, {
        callback: (error, message) => void (error ?? subscriber.next(toMessage(message))),
      });
      return () => subscription.unsubscribe();
    });
  }

  publish(subject: string, data: string | Uint8Array, reply?: string, headers?: Headers): void {
    this.nats.publish(subject, data, { reply, headers: toHeaders(headers) });
    this.sentBytes += Buffer.byteLength(data);
  }

  async request(subject: string, data: string | Uint8Array, { headers, timeoutMs }: RequestOptions): Promise<Message> {
    const reply = `${this.inbox}.${++this.requests}`;
    this.publish(subject, data, reply, headers);
    const answered = new Promise<Message>((resolve, reject) => this.waiters.set(reply, { subject, resolve, reject }));
    try {
      const answer = await (timeoutMs === undefined ? this.patiently(answered) : within(timeoutMs, answered));
      if (!answer) throw NatsError.errorForCode(ErrorCode.Timeout);
      if (answer.status === NO_RESPONDERS) throw NatsError.errorForCode(ErrorCode.NoResponders);
      return answer;
    } finally {
      this.waiters.delete(reply);
    }
  }

  /** Resolves once all that was on its way, in either direction, has arrived. */
  async ping(): Promise<void> {
    const { sentBytes } = this;
    // The client never settles a flush whose connection is closed under it.
    await new Promise<void>((done) => {
      this.pings.add(done);
      void this.nats
        .flush()
        .catch(() => undefined)
        .then(() => (this.pings.delete(done), done()));
    });
    this.confirmedBytes = sentBytes;
    this.pongs++;
  }

  close(): Promise<void> {
    return this.nats.close();
  }

  get unconfirmedBytes(): number {
    return this.sentBytes - this.confirmedBytes;
  }

  /** The clock starts once the request has arrived, and an answer that is on its way when it runs out is waited for. */
  private async patiently(answered: Promise<Message>): Promise<Message | undefined> {
    const beforePong = (): Promise<Message | undefined> => Promise.race([answered, this.ping().then(() => undefined)]);
    const early = this.unconfirmedBytes > SMALL_BYTES ? await beforePong() : undefined;
    return early ?? (await within(ANSWER_WITHIN_MS, answered)) ?? beforePong();
  }

  private take(answer: Message): void {
    this.waiters.get(answer.subject)?.resolve(answer);
  }

  private fail(error: unknown, onlyOn?: string): void {
    for (const { subject, reject } of this.waiters.values()) if (subject === (onlyOn ?? subject)) reject(error);
  }

  private async failDeniedRequests(): Promise<void> {
    for await (const { permissionContext: denied } of this.nats.status()) {
      if (denied?.operation !== 'publish') continue;
      this.fail(NatsError.errorForCode(ErrorCode.PermissionsViolation), denied.subject);
    }
  }

  /** It counts its own ticks, so a process that was frozen does not blame the broker. */
  private closeWhenSilent(): NodeJS.Timeout {
    let [heard, pings] = [this.bytesRead(), 0];
    return setInterval(() => {
      if (heard !== this.bytesRead()) [heard, pings] = [this.bytesRead(), 0];
      const sendingMs = this.unconfirmedBytes / this.slowestBytesPerMs;
      if (pings++ >= SILENT_PINGS + sendingMs / PING_EVERY_MS) void this.close();
      else void this.ping();
    }, PING_EVERY_MS);
  }

  private bytesRead(): number {
    const nats: unknown = this.nats;
    return WithSocket.is(nats) ? nats.protocol.transport.socket.bytesRead : this.pongs;
  }
}

function toHeaders(headers: Headers | undefined): MsgHdrs | undefined {
  if (!headers) return undefined;
  const converted = natsHeaders();
  for (const [name, value] of Object.entries(headers)) converted.set(name, value);
  return converted;
}
