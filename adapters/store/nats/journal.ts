import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decodeJson } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import { subjects } from '../../../events/subjects.js';
import { readFact } from '../../../events/upcast.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import type { Headers, Link } from './link.js';
import { store, StoreError } from './requests.js';
import { type Stored, Stream } from './stream.js';

const FORMAT = 1;
/** Under the 1 MB that a broker takes by default. */
const PART_BYTES = 900_000;
const READ_AHEAD = 64;
/** Several readers share a connection, and the broker cuts it if 64 MB are waiting. */
const SHARED_READ_AHEAD = 8;
const WRONG_LAST_SEQUENCE = [10071, 10164];

/** The headers that say how to read a message. */
export const FRAMING = ['Format', 'First-Fact', 'Part', 'Parts'];

/** Every message of a restore but its last has the backup's checksum in this header. */
export const RESTORING = 'Restoring';

export const EMPTY_COMMIT = { data: '[]', headers: { Format: `${FORMAT}`, 'First-Fact': '1', Part: '1', Parts: '1' } };

export const RESTORE_ADVICE =
  'move broker/ away (on a cluster, remove the streams) and put a backup in its place with "buildbot restore"';

export type JournalMessage = Pick<Stored, 'seq' | 'data' | 'header'>;

class Fenced extends UserError {}

/** Another master leads. */
export class Superseded extends Fenced {}

/**
 * The facts, a commit to a message. A commit too large for one message is cut into parts,
 * and counts only if its last part is there.
 */
export class Journal {
  private readonly writer = randomUUID();

  private constructor(
    private readonly stream: Stream,
    private lastMessage: number,
    private readonly readAhead = READ_AHEAD,
  ) {}

  static async open(link: Link): Promise<Journal> {
    const stream = new Stream(link, 'JOURNAL');
    return new Journal(stream, await stream.end());
  }

  /** Refuses a journal that has a gap, is half restored, or ends in a newer format. It reads only a few messages. */
  async requireSound(): Promise<void> {
    const hole = await this.stream.firstHole();
    if (hole !== null) throw await this.gapAt(hole);
    if (this.lastMessage === 0) return;
    const last = await this.message(this.lastMessage);
    requireFormat(last);
    if (last.header(RESTORING)) {
      throw new UserError('the journal is only partly restored; run "buildbot restore" again, with the same backup');
    }
    await this.factAt(Number(last.header('First-Fact')));
  }

  /** The messages as they are stored, to the present end. */
  messagesAfter(position: number): AsyncIterable<Stored> {
    return this.messagesFrom(position + 1);
  }

  /** Tries until the facts are on disk, and fails only if another master has written. */
  async append(facts: readonly Fact[], warn: (trouble: string) => void): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(facts));
    const parts = Math.ceil(bytes.length / PART_BYTES);
    for (let part = 1; part <= parts; part++) {
      const data = bytes.subarray((part - 1) * PART_BYTES, part * PART_BYTES);
      const headers = { Format: `${FORMAT}`, 'First-Fact': `${facts[0]?.seq}`, Part: `${part}`, Parts: `${parts}` };
      for (let attempt = 1; ; attempt++) {
        try {
          await this.appendPart(data, headers);
          break;
        } catch (error) {
          if (error instanceof Fenced || this.stream.link.closed.aborted) throw error;
          if (attempt === 1) warn(`cannot write to the journal, and will keep trying: ${messageOf(error)}`);
          await sleep(Math.min(50 * attempt, 1000));
        }
      }
      this.lastMessage++;
    }
  }

  /** The facts from `firstSeq` to the present end, a commit at a time. */
  async *read(firstSeq = 1): AsyncIterable<Fact[]> {
    const take = commitReader(firstSeq);
    for await (const message of this.messagesFrom(await this.commitHolding(firstSeq))) {
      const facts = take(message);
      if (facts.length > 0) yield facts;
    }
  }

  /** Like `read`, but over the connection for bulk. */
  readAside(firstSeq: number): AsyncIterable<Fact[]> {
    return new Journal(this.stream.aside(), this.lastMessage, SHARED_READ_AHEAD).read(firstSeq);
  }

  async factAt(seq: number): Promise<Fact | undefined> {
    for await (const [fact] of this.read(seq)) return fact;
    return undefined;
  }

  /** The last fact of the last whole commit. */
  async lastFact(): Promise<Fact | undefined> {
    if (this.lastMessage === 0) return undefined;
    const first = Number((await this.message(this.lastMessage)).header('First-Fact'));
    let last: Fact | undefined;
    for await (const facts of this.read(first)) last = facts.at(-1);
    return last ?? (first > 1 ? this.factAt(first - 1) : undefined);
  }

  private async appendPart(data: Buffer, headers: Headers): Promise<void> {
    const fence = { Writer: this.writer, 'Nats-Expected-Last-Sequence': `${this.lastMessage}` };
    try {
      await store(this.stream.link, subjects.journal, data, { ...headers, ...fence });
    } catch (error) {
      if (!(error instanceof StoreError && WRONG_LAST_SEQUENCE.includes(error.errorCode))) throw error;
      // The message in the way may be our own, from an attempt whose acknowledgement was lost.
      const next = await this.stream.at(this.lastMessage + 1);
      if (next?.header('Writer') === this.writer) return;
      if (next) throw new Superseded('another master has written to the journal');
      if ((await this.stream.range()).last >= this.lastMessage) throw error;
      throw new Fenced(`the broker has lost the journal's end (message ${this.lastMessage}), so this master stops`);
    }
  }

  /** Finds, by bisection, the message that starts the commit with this fact. */
  private async commitHolding(seq: number): Promise<number> {
    let [low, high] = [1, seq === 1 ? 1 : this.lastMessage];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (Number((await this.message(middle)).header('First-Fact')) <= seq) low = middle;
      else high = middle - 1;
    }
    return low === 1 ? 1 : low - Number((await this.message(low)).header('Part')) + 1;
  }

  private async *messagesFrom(first: number): AsyncIterable<Stored> {
    const end = this.lastMessage;
    // Most readers want only a few messages, so the window starts small.
    for (let next = first, window = 1; next <= end; next += window, window = Math.min(window * 2, this.readAhead)) {
      const length = Math.min(window, end - next + 1);
      yield* await Promise.all(Array.from({ length }, (_, i) => this.message(next + i)));
    }
  }

  private async message(seq: number): Promise<Stored> {
    const message = await this.stream.at(seq);
    if (!message) throw await this.gapAt(seq);
    return message;
  }

  private async gapAt(seq: number): Promise<UserError> {
    const next = await this.stream.after(seq, subjects.journal).catch(() => null);
    const end = next ? `up to fact ${next.header('First-Fact')} in message ${next.seq}` : 'to its end';
    return damaged(seq, `there is a gap from there ${end}`);
  }
}

/** Takes a journal's messages in order, and gives the facts from `firstSeq` on that each completes. */
export function commitReader(firstSeq = 1): (message: JournalMessage) => Fact[] {
  let expected = firstSeq;
  let parts: Buffer[] = [];
  return (message) => {
    requireFormat(message);
    if (message.header('Part') === '1') parts = [];
    parts.push(message.data);
    if (message.header('Part') !== message.header('Parts')) return [];
    const facts = factsIn(Buffer.concat(parts), message).filter(({ seq }) => seq >= firstSeq);
    for (const { seq } of facts) {
      if (seq !== expected++) throw damaged(message.seq, `fact ${seq} stands where fact ${expected - 1} should`);
    }
    return facts;
  };
}

const damaged = (message: number, why: string, fix = RESTORE_ADVICE): UserError =>
  new UserError(`the journal cannot be read at message ${message}: ${why}; ${fix}`);

function requireFormat({ seq, header }: JournalMessage): void {
  const format = Number(header('Format'));
  if (format > FORMAT) {
    throw damaged(seq, `it has format ${format}, and this Buildloom reads format ${FORMAT}`, 'upgrade Buildloom');
  }
  if (format !== FORMAT) throw damaged(seq, 'it names no format');
}

function factsIn(commit: Buffer, last: JournalMessage): Fact[] {
  const stored = decodeJson(t.UnknownArray, commit.toString());
  if (E.isLeft(stored)) throw damaged(last.seq, stored.left);
  return stored.right.map((entry) => {
    const fact = readFact(entry);
    if (E.isLeft(fact)) throw damaged(last.seq, fact.left, 'use the version that wrote it');
    return fact.right;
  });
}
