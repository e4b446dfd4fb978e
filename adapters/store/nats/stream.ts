import * as t from 'io-ts';
import { Count, decode } from '../../../events/decode.js';
import { LinkFault } from './faults.js';
import type { Link } from './link.js';
import { type Message, SEQUENCE } from './message.js';
import { StoreError, storeReply, understood } from './requests.js';
import { ELECTION_WITHIN_MS, persist } from './retry.js';

/** Its subject and position are the broker's word. Its headers are its sender's. */
export interface Stored extends Pick<Message, 'subject' | 'data' | 'header'> {
  readonly seq: number;
}

export interface StreamSettings {
  readonly subjects: readonly string[];
  readonly [setting: string]: unknown;
}

const STREAM_NOT_FOUND = 10059;
const NO_MESSAGE_FOUND = 10037;
const SUBJECTS_IN_AN_ANSWER = 100_000;

const Found = t.type({
  message: t.type({ subject: t.string, seq: Count, time: t.string, data: t.union([t.string, t.undefined]) }),
});
const Info = t.type({
  created: t.string,
  state: t.type({
    num_subjects: t.union([Count, t.undefined]),
    subjects: t.union([t.record(t.string, Count), t.undefined]),
    bytes: Count,
    messages: Count,
    first_seq: Count,
    last_seq: Count,
    deleted: t.union([t.array(Count), t.undefined]),
  }),
});

const EMPTY = { bytes: 0, messages: 0, first_seq: 0, last_seq: 0, deleted: [], num_subjects: 0, subjects: {} };

/** One JetStream stream, read by position. Readers keep their own place, so the broker holds no consumers. */
export class Stream {
  constructor(
    readonly link: Link,
    readonly name: string,
    private readonly hasLargeAnswer = false,
  ) {}

  /** The same stream, whose messages come over the connection for bulk, and so never hold up a write. */
  aside(): Stream {
    return new Stream(this.link, this.name, true);
  }

  async ensure(settings: StreamSettings): Promise<void> {
    const config = { name: this.name, storage: 'file', allow_direct: true, discard: 'new', ...settings };
    try {
      await this.api('UPDATE', config);
    } catch (error) {
      if (!(error instanceof StoreError && error.errorCode === STREAM_NOT_FOUND)) throw error;
      await this.api('CREATE', config);
    }
  }

  async exists(): Promise<boolean> {
    return (await this.info({})) !== null;
  }

  async range(): Promise<{ first: number; last: number }> {
    const { first_seq, last_seq } = await this.state();
    return { first: first_seq, last: last_seq };
  }

  /** How many positions after this one have no message any more, where all up to it have been dropped. */
  async missingAfter(seq: number): Promise<number> {
    const { messages, last_seq } = await this.state();
    return last_seq - seq - messages;
  }

  async size(): Promise<{ bytes: number; messages: number }> {
    const { bytes, messages } = await this.state();
    return { bytes, messages };
  }

  async subjectCount(): Promise<number> {
    return (await this.state()).num_subjects ?? 0;
  }

  /** The subjects that have messages. One may be missed if others are dropped meanwhile. */
  async *subjectsMatching(filter: string): AsyncIterable<string> {
    for (let offset = 0; ; offset += SUBJECTS_IN_AN_ANSWER) {
      const found = Object.keys((await this.state({ subjects_filter: filter, offset })).subjects ?? {});
      yield* found;
      if (found.length < SUBJECTS_IN_AN_ANSWER) return;
    }
  }

  /** It tells this stream from an earlier one of its name, whose positions meant other messages. */
  async createdAt(): Promise<string | null> {
    return (await this.info({}))?.created ?? null;
  }

  async end(): Promise<number> {
    return (await this.range()).last;
  }

  /** The first position that has no message any more. The broker knows without reading any. */
  async firstHole(): Promise<number | null> {
    const { messages, first_seq, last_seq } = await this.state();
    if (messages === last_seq) return null;
    if (first_seq !== 1) return 1;
    return (await this.state({ deleted_details: true })).deleted?.[0] ?? messages + 1;
  }

  at(seq: number): Promise<Stored | null> {
    return this.get({ seq });
  }

  /** The first message after `seq` on a subject, which may hold wildcards. */
  after(seq: number, subject: string): Promise<Stored | null> {
    return this.get({ seq: seq + 1, next_by_subj: subject });
  }

  async *allAfter(seq: number, subject: string): AsyncIterable<Stored> {
    for (let next = await this.after(seq, subject); next; next = await this.after(next.seq, subject)) yield next;
  }

  /** The messages after one position and up to another. It asks for `readAhead` of them at once. */
  async *allBetween(after: number, through: number, readAhead: number): AsyncIterable<Stored> {
    for (let position = after; position < through;) {
      const length = Math.min(readAhead, through - position);
      const found = await Promise.all(Array.from({ length }, (_, i) => this.at(position + 1 + i)));
      yield* found.filter((message) => message !== null);
      position += length;
      if (found.at(-1) === null) position = ((await this.after(position, '>'))?.seq ?? Infinity) - 1;
    }
  }

  async drop(seq: number): Promise<void> {
    await this.api('MSG.DELETE', { seq, no_erase: true });
  }

  /** Drops every message up to this one. The next to be stored comes after it, even if it never existed. */
  async dropThrough(seq: number): Promise<void> {
    // To the broker, a bound of 1 is no bound.
    if (seq > 0) await this.api('PURGE', { seq: seq + 1 });
  }

  /** Drops the messages on a subject, which may hold wildcards, up to a position or else all. */
  async dropSubject(filter: string, through?: number): Promise<void> {
    // To the broker, a bound of 1 is no bound.
    if (through !== 0) await this.api('PURGE', { filter, seq: through && through + 1 });
  }

  /** Reads at the stream's leader, which is slower than `at` and `after`, and never behind. It gives no headers. */
  async askLeader(request: object, timeoutMs?: number): Promise<(Stored & { readonly at: number }) | null> {
    const reply = await this.link.request(`$JS.API.STREAM.MSG.GET.${this.name}`, JSON.stringify(request), {
      timeoutMs,
      hasLargeAnswer: this.hasLargeAnswer,
    });
    try {
      const { subject, seq, time, data = '' } = storeReply(reply, Found).message;
      return { subject, seq, at: Date.parse(time), data: Buffer.from(data, 'base64'), header: () => '' };
    } catch (error) {
      if (error instanceof StoreError && error.errorCode === NO_MESSAGE_FOUND) return null;
      throw error;
    }
  }

  /** A stream that has not been made is an empty one. */
  private async state(request = {}): Promise<t.TypeOf<typeof Info>['state']> {
    return (await this.info(request))?.state ?? EMPTY;
  }

  private async info(request: object): Promise<t.TypeOf<typeof Info> | null> {
    try {
      return understood(decode(Info, await this.api('INFO', request)));
    } catch (error) {
      if (error instanceof StoreError && error.errorCode === STREAM_NOT_FOUND) return null;
      throw error;
    }
  }

  private get(request: object): Promise<Stored | null> {
    return this.patiently(async () => {
      const message = await this.link.request(`$JS.API.DIRECT.GET.${this.name}`, JSON.stringify(request), {
        hasLargeAnswer: this.hasLargeAnswer,
      });
      const { data, header, lastHeader } = message;
      const seq = Number(lastHeader(SEQUENCE));
      if (seq > 0) return { subject: lastHeader('Nats-Subject'), seq, data, header };
      // Its sender's headers are malformed, and have made the broker's unreadable too.
      if (message.status === 0) return this.askLeader(request);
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
    const options = { hasLargeAnswer: this.hasLargeAnswer };
    return this.patiently(async () =>
      storeReply(await this.link.request(subject, JSON.stringify(body), options), t.unknown),
    );
  }

  private patiently<A>(attempt: () => Promise<A>): Promise<A> {
    return this.link.isClustered ? persist(attempt, ELECTION_WITHIN_MS, this.link.closed) : attempt();
  }
}
