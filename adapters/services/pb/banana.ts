// Banana, the framing of Perspective Broker. Each item is a number in base 128, lowest digit first, then a type byte.
import { UserError } from '../../platform/system/user-error.js';

export type Expression = number | Buffer | readonly Expression[];

/** The other side does not speak the protocol, or asks too much. The connection cannot go on. */
export class ProtocolError extends UserError {}

export interface Bounds {
  readonly bytes: number;
  readonly depth: number;
}

const [LIST, INT, STRING, NEGATIVE, FLOAT, LONG, LONG_NEGATIVE, WORD] = [
  0x80, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87,
];
const MAX_DIGITS = 10;
const MAX_INT = 2 ** 31 - 1;

/** In the dialect "pb" these may travel as their numbers, which start at 1. */
const VOCABULARY = `None class dereference reference dictionary function instance list module persistent tuple
  unpersistable copy cache cached remote local lcache version login password challenge logged_in not_logged_in
  cachemessage message answer error decref decache uncache`
  .split(/\s+/)
  .map((word) => Buffer.from(word));

function head(count: number, type: number): Buffer {
  const digits = [count % 128];
  for (let rest = Math.floor(count / 128); rest > 0; rest = Math.floor(rest / 128)) digits.push(rest % 128);
  return Buffer.from([...digits, type]);
}

export function writeBanana(expression: Expression): Buffer {
  if (Buffer.isBuffer(expression)) return Buffer.concat([head(expression.length, STRING), expression]);
  if (typeof expression !== 'number') {
    return Buffer.concat([head(expression.length, LIST), ...expression.map(writeBanana)]);
  }
  const size = Math.abs(expression);
  if (Number.isSafeInteger(size)) {
    return head(size, expression < 0 ? (size > MAX_INT ? LONG_NEGATIVE : NEGATIVE) : size > MAX_INT ? LONG : INT);
  }
  const float = Buffer.alloc(9, FLOAT);
  float.writeDoubleBE(expression, 1);
  return float;
}

/** Cuts a stream of bytes into expressions. Nothing is set aside for a length that is only announced. */
export class BananaReader {
  private chunks: Buffer[] = [];
  /** How many more bytes the item under way needs. */
  private lacking = 0;
  private spent = 0;
  private readonly open: { readonly items: Expression[]; readonly length: number }[] = [];

  /** `bounds` are those of one whole expression, and are asked for anew at each item. */
  constructor(private readonly bounds: () => Bounds) {}

  *read(chunk: Buffer): Iterable<Expression> {
    this.chunks.push(chunk);
    if ((this.lacking -= chunk.length) > 0) return;
    let bytes = Buffer.concat(this.chunks);
    for (let item; (item = this.itemAtStartOf(bytes));) {
      bytes = bytes.subarray(item.end);
      const whole = item.value === undefined ? undefined : this.place(item.value);
      if (whole !== undefined) yield whole;
    }
    this.chunks = [bytes];
  }

  /** Null if it is not all there. A list that has only been opened has no value yet. */
  private itemAtStartOf(bytes: Buffer): { value?: Expression; end: number } | null {
    const digits = bytes.subarray(0, MAX_DIGITS + 1).findIndex((byte) => byte >= LIST);
    if (digits < 0 && bytes.length > MAX_DIGITS) throw new ProtocolError('this is not Perspective Broker');
    this.lacking = 1;
    if (digits < 0) return null;
    const count = bytes.subarray(0, digits).reduceRight((higher, digit) => higher * 128 + digit, 0);
    const type = bytes[digits];
    const end = digits + 1 + (type === STRING ? count : type === FLOAT ? 8 : 0);
    const limit = this.bounds().bytes;
    if (this.spent + end > limit) throw new ProtocolError(`a message is larger than ${limit} bytes`);
    if ((this.lacking = end - bytes.length) > 0) return null;
    this.spent += end;
    return { value: this.valueOf(type, count, bytes.subarray(digits + 1, end)), end };
  }

  private valueOf(type: number | undefined, count: number, body: Buffer): Expression | undefined {
    if (type === STRING) return body;
    if (type === FLOAT) return body.readDoubleBE();
    if (type === INT || type === LONG) return count;
    if (type === NEGATIVE || type === LONG_NEGATIVE) return 0 - count;
    if (type === WORD && VOCABULARY[count - 1]) return VOCABULARY[count - 1];
    if (type !== LIST) throw new ProtocolError('this is not Perspective Broker');
    if (count === 0) return [];
    const { depth } = this.bounds();
    if (this.open.push({ items: [], length: count }) > depth) {
      throw new ProtocolError(`lists lie more than ${depth} deep`);
    }
    return undefined;
  }

  /** Gives the whole expression, if this item ends it. */
  private place(item: Expression): Expression | undefined {
    for (let list; (list = this.open.at(-1)); this.open.pop()) {
      if (list.items.push(item) < list.length) return undefined;
      item = list.items;
    }
    this.spent = 0;
    return item;
  }
}
