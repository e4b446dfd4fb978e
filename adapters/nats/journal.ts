import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { decodeJson } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { subjects } from '../../events/subjects.js';
import { readFact } from '../../events/upcast.js';
import { messageOf, UserError } from '../system/user-error.js';
import type { Headers, Link } from './link.js';
import { store, StoreError } from './requests.js';
import { type Stored, Stream } from './stream.js';

const FORMAT = 1;
/** Under the 1 MB that a broker takes by default. */
const PART_BYTES = 900_000;
const READ_AHEAD = 64;
const WRONG_LAST_SEQUENCE = [10071, 10164];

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
  ) {}

  static async open(link: Link): Promise<Journal> {
    const stream = new Stream(link, 'JOURNAL');
    return new Journal(stream, (await stream.range()).last);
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
    let expected = firstSeq;
    let parts: Buffer[] = [];
    for await (const message of this.messagesFrom(await this.commitHolding(firstSeq))) {
      if (message.header('Part') === '1') parts = [];
      parts.push(message.data);
      if (message.header('Part') !== message.header('Parts')) continue;
      const facts = factsIn(Buffer.concat(parts), message).filter(({ seq }) => seq >= firstSeq);
      for (const { seq } of facts) {
        if (seq !== expected++) throw damaged(message.seq, `fact ${seq} stands where fact ${expected - 1} should`);
      }
      if (facts.length > 0) yield facts;
    }
  }

  async factAt(seq: number): Promise<Fact | undefined> {
    for await (const [fact] of this.read(seq)) return fact;
    return undefined;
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
    for (let next = first, window = 1; next <= end; next += window, window = Math.min(window * 2, READ_AHEAD)) {
      const length = Math.min(window, end - next + 1);
      yield* await Promise.all(Array.from({ length }, (_, i) => this.message(next + i)));
    }
  }

  private async message(seq: number): Promise<Stored> {
    const message = await this.stream.at(seq);
    if (!message) throw damaged(seq, 'it is missing');
    return message;
  }
}

const damaged = (message: number, why: string, fix = "restore the broker's data from a backup"): UserError =>
  new UserError(`the journal cannot be read at message ${message}: ${why}; ${fix}`);

function factsIn(commit: Buffer, last: Stored): Fact[] {
  const format = last.header('Format');
  if (format !== `${FORMAT}`) {
    throw damaged(last.seq, `it has format ${format} and this version reads ${FORMAT}`, 'upgrade');
  }
  const stored = decodeJson(t.UnknownArray, commit.toString());
  if (E.isLeft(stored)) throw damaged(last.seq, stored.left);
  return stored.right.map((entry) => {
    const fact = readFact(entry);
    if (E.isLeft(fact)) throw damaged(last.seq, fact.left, 'use the version that wrote it');
    return fact.right;
  });
}
