import * as t from 'io-ts';
import { Count } from '../../events/decode.js';
import type { Link, Message } from './link.js';
import { StoreError, storeReply } from './requests.js';

export interface Stored extends Message {
  readonly seq: number;
}

export interface StreamSettings {
  readonly subjects: readonly string[];
  readonly [setting: string]: unknown;
}

const STREAM_NOT_FOUND = 10059;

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
    const { state } = storeReply(await this.link.request(`$JS.API.STREAM.INFO.${this.name}`, ''), Info);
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
  dropThrough(seq: number): Promise<void> {
    return this.api('PURGE', { seq: seq + 1 });
  }

  private async get(request: object): Promise<Stored | null> {
    const message = await this.link.request(`$JS.API.DIRECT.GET.${this.name}`, JSON.stringify(request));
    if (message.status === 404) return null;
    if (message.status !== 0) throw new StoreError(message.status, `${this.name} cannot be read (${message.status})`);
    return { ...message, subject: message.header('Nats-Subject'), seq: Number(message.header('Nats-Sequence')) };
  }

  private async api(verb: string, body: object): Promise<void> {
    storeReply(await this.link.request(`$JS.API.STREAM.${verb}.${this.name}`, JSON.stringify(body)), t.unknown);
  }
}
