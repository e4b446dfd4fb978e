import * as t from 'io-ts';
import { Count, decode } from '../../events/decode.js';
import { LinkFault } from './faults.js';
import type { Link, Message } from './link.js';
import { ELECTION_WITHIN_MS, persist } from './patience.js';
import { StoreError, storeReply, understood } from './requests.js';

export interface Stored extends Message {
  readonly seq: number;
}

export interface StreamSettings {
  readonly subjects: readonly string[];
  readonly [setting: string]: unknown;
}

const STREAM_NOT_FOUND = 10059;
const NO_MESSAGE_FOUND = 10037;

const Found = t.type({ message: t.type({ seq: Count, data: t.union([t.string, t.undefined]) }) });
const Info = t.type({ state: t.type({ first_seq: Count, last_seq: Count }) });

/** One JetStream stream, read by position. Readers keep their own place, so the broker holds no consumers. */
export class Stream {
  constructor(
    readonly link: Link,
    readonly name: string,
  ) {}

  async ensure(settings: StreamSettings): Promise<void> {
    const config = { name: this.name, storage: 'file', allow_direct: true, discard: 'new', ...settings };
    try {
      await this.api('UPDATE', config);
    } catch (error) {
      if (!(error instanceof StoreError && error.errorCode === STREAM_NOT_FOUND)) throw error;
      await this.api('CREATE', config);
    }
  }

  async range(): Promise<{ first: number; last: number }> {
    const { state } = understood(decode(Info, await this.api('INFO', {})));
    return { first: state.first_seq, last: state.last_seq };
  }

  at(seq: number): Promise<Stored | null> {
    return this.get({ seq });
  }

  /** The first message after `seq` on a subject, which may hold wildcards. */
  after(seq: number, subject: string): Promise<Stored | null> {
    return this.get({ seq: seq + 1, next_by_subj: subject });
  }

  /** Drops every message up to this one. The next to be stored comes after it, even if it never existed. */
  async dropThrough(seq: number): Promise<void> {
    await this.api('PURGE', { seq: seq + 1 });
  }

  /** Reads at the stream's leader, which is slower than `at` and `after`, and never behind. */
  async askLeader(request: object, timeoutMs?: number): Promise<{ seq: number; data: Buffer } | null> {
    const reply = await this.link.request(`$JS.API.STREAM.MSG.GET.${this.name}`, JSON.stringify(request), {
      timeoutMs,
    });
    try {
      const { seq, data = '' } = storeReply(reply, Found).message;
      return { seq, data: Buffer.from(data, 'base64') };
    } catch (error) {
      if (error instanceof StoreError && error.errorCode === NO_MESSAGE_FOUND) return null;
      throw error;
    }
  }

  private get(request: object): Promise<Stored | null> {
    return this.patiently(async () => {
      const message = await this.link.request(`$JS.API.DIRECT.GET.${this.name}`, JSON.stringify(request));
      if (message.status === 0) {
        return { ...message, subject: message.header('Nats-Subject'), seq: Number(message.header('Nats-Sequence')) };
      }
      if (message.status !== 404) {
        throw new StoreError(message.status, `${this.name} cannot be read (${message.status})`);
      }
      // Any replica answers, so only the leader can say that a message is not there.
      if (!this.link.isClustered || !(await this.askLeader(request))) return null;
      throw new LinkFault('unanswered', `a replica of ${this.name} is behind`);
    });
  }

  private async api(verb: string, body: object): Promise<unknown> {
    const subject = `$JS.API.STREAM.${verb}.${this.name}`;
    return this.patiently(async () => storeReply(await this.link.request(subject, JSON.stringify(body)), t.unknown));
  }

  private patiently<A>(attempt: () => Promise<A>): Promise<A> {
    return this.link.isClustered ? persist(attempt, ELECTION_WITHIN_MS, this.link.closed) : attempt();
  }
}
