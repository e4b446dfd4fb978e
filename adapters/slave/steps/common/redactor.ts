import { formsOf } from './secret-forms.js';

const MASK = Buffer.from('***');
/** `base64` and `xxd` break their output into lines, wherever in it a secret falls. */
const MAY_BE_WRAPPED = /^[\w+/=-]{16,}$/;

export const needlesOf = (secrets: Iterable<string>): Buffer[] =>
  [...new Set([...secrets].flatMap(formsOf))].filter(Boolean).map((form) => Buffer.from(form));

/** Texts here are Latin-1, which has a character for each byte. */
interface Needle {
  readonly text: string;
  readonly mayBeWrapped: boolean;
}

const [NO_MATCH, UNDECIDED] = [-1, Infinity];
const PREFIX_LENGTH = 4;
/** The most that a prefix takes when it is wrapped. */
const PREFIX_SPAN = 3 * PREFIX_LENGTH;

/** Masks secrets in a stream. What may be the start of one is held back until the next bytes tell. */
export class Redactor {
  private readonly byFirstByte = new Map<string, Needle[]>();
  /** A key of fifty lines has hundreds of forms, too many to search for in turn. This finds where any may begin. */
  private readonly prefixes: RegExp;
  private held: Buffer = Buffer.alloc(0);
  /** How many of the held bytes belong to a match whose mask is out already. */
  private covered = 0;

  constructor(needles: readonly Buffer[]) {
    for (const text of needles.map((bytes) => bytes.toString('latin1'))) {
      const others = this.byFirstByte.get(text.charAt(0)) ?? [];
      this.byFirstByte.set(text.charAt(0), [...others, { text, mayBeWrapped: MAY_BE_WRAPPED.test(text) }]);
    }
    const branches = [...this.byFirstByte].map(
      ([first, group]) => `${literal(first)}(?=${[...new Set(group.map(restOfPrefix))].join('|')})`,
    );
    this.prefixes = new RegExp(branches.join('|'), 'g');
  }

  push(bytes: Buffer): Buffer {
    return this.byFirstByte.size === 0 ? bytes : this.release(Buffer.concat([this.held, bytes]), false);
  }

  flush(): Buffer {
    return this.release(this.held, true);
  }

  private release(bytes: Buffer, isLast: boolean): Buffer {
    const text = bytes.toString('latin1');
    const pieces: Buffer[] = [];
    let [done, released] = [this.covered, text.length];
    for (const start of this.possibleStarts(text)) {
      const ends = (this.byFirstByte.get(text.charAt(start)) ?? []).map((needle) => endOfMatch(text, start, needle));
      if (!isLast && ends.includes(UNDECIDED)) {
        released = start;
        break;
      }
      const end = Math.max(NO_MATCH, ...ends.filter((end) => end !== UNDECIDED));
      if (end !== NO_MATCH && start >= done) pieces.push(bytes.subarray(done, start), MASK);
      done = Math.max(done, end);
    }
    pieces.push(bytes.subarray(done, released));
    this.held = Buffer.from(bytes.subarray(released));
    this.covered = Math.max(0, done - released);
    return Buffer.concat(pieces);
  }

  private *possibleStarts(text: string): Iterable<number> {
    const tail = Math.max(0, text.length - PREFIX_SPAN);
    for (const { index } of text.matchAll(this.prefixes)) if (index < tail) yield index;
    for (let index = tail; index < text.length; index++) yield index;
  }
}

const literal = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;

const restOfPrefix = ({ text, mayBeWrapped }: Needle): string =>
  [...text.slice(1, PREFIX_LENGTH)].map((byte) => (mayBeWrapped ? '\\r?\\n?' : '') + literal(byte)).join('');

function endOfMatch(text: string, start: number, needle: Needle): number {
  let at = start + 1;
  for (let i = 1; i < needle.text.length; i++, at++) {
    if (needle.mayBeWrapped && text[at] === '\r') at++;
    if (needle.mayBeWrapped && text[at] === '\n') at++;
    if (at >= text.length) return UNDECIDED;
    if (text[at] !== needle.text[i]) return NO_MATCH;
  }
  return at;
}

export function redactText(needles: readonly Buffer[], text: string): string {
  if (needles.length === 0) return text;
  const redactor = new Redactor(needles);
  return Buffer.concat([redactor.push(Buffer.from(text)), redactor.flush()]).toString();
}
