// A log is kept as bytes with an index of its lines. Only what is shown or searched is ever decoded.
const [NEWLINE, RETURN, ESCAPE] = [0x0a, 0x0d, 0x1b];

const MAX_SHOWN_BYTES = 10_000;
/** How far back a colour that is still in force is looked for. */
const LOOK_BACK_BYTES = 32 * 1024;
const MAX_CARRIED_STYLES = 16;

/* eslint-disable no-control-regex -- Terminal sequences are made of control characters. */
const STYLE = /^\x1b\[([\d;]*)m/;
const SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])?/g;
/* eslint-enable no-control-regex */

const TAB_COLUMNS = 8;
/** From here on, most characters are East Asian or emoji, and take two columns. */
const FIRST_WIDE = '\u2e80';

const isPlain = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;

const utf8 = new TextDecoder();

export const withoutSequences = (text: string): string => text.replace(SEQUENCE, '');

const withStylesOnly = (text: string): string => text.replace(SEQUENCE, (found) => (STYLE.test(found) ? found : ''));

/** What is left of a line after its carriage returns, as with a progress bar. */
export const lastWritten = (line: string): string => line.split('\r').findLast((part) => withoutSequences(part)) ?? '';

export class LogText {
  length = 0;
  private bytes = new Uint8Array(4096);
  private starts = new Uint32Array(256);
  /** How many lines have their newline. */
  ended = 0;

  get lines(): number {
    return this.ended + (this.length > this.startOf(this.ended) ? 1 : 0);
  }

  append(chunk: Uint8Array): void {
    if (this.length + chunk.length > this.bytes.length) {
      const known = this.bytes.subarray(0, this.length);
      this.bytes = new Uint8Array(Math.ceil((this.length + chunk.length) * 1.5));
      this.bytes.set(known);
    }
    this.bytes.set(chunk, this.length);
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) {
      if (++this.ended === this.starts.length) {
        const known = this.starts;
        this.starts = new Uint32Array(known.length * 2);
        this.starts.set(known);
      }
      this.starts[this.ended] = this.length + at + 1;
    }
    this.length += chunk.length;
  }

  /** The text of the lines from `first` up to `end`. */
  between(first: number, end: number): string {
    return utf8.decode(this.bytes.subarray(this.startOf(first), this.startOf(end)));
  }

  verbatim(line: number): string {
    return this.clipped(this.startOf(line), this.endOf(line));
  }

  /** A line as a terminal would leave it, with the styles that it inherits and no other sequences. */
  styled(line: number): string {
    const { from, text } = this.shown(line);
    return this.stylesAt(from) + withStylesOnly(text);
  }

  /** How many columns a line takes when it is shown. */
  widthOf(line: number): number {
    const [start, end] = [this.startOf(line), this.endOf(line)];
    let at = start;
    while (at < end && isPlain(this.bytes[at] ?? 0)) at++;
    if (at === end && end - start <= MAX_SHOWN_BYTES) return end - start;
    let width = 0;
    for (const character of withoutSequences(this.shown(line).text)) {
      width += character === '\t' ? TAB_COLUMNS - (width % TAB_COLUMNS) : character >= FIRST_WIDE ? 2 : 1;
    }
    return width;
  }

  /** What is left after its carriage returns, and where that begins. */
  private shown(line: number): { from: number; text: string } {
    const [start, end] = [this.startOf(line), this.endOf(line)];
    for (let to = end; ;) {
      const from = start + this.bytes.subarray(start, to).lastIndexOf(RETURN) + 1;
      const text = this.clipped(from, to);
      if (from === start || withoutSequences(text) !== '') return { from, text };
      to = from - 1;
    }
  }

  private startOf(line: number): number {
    return line > this.ended ? this.length : (this.starts[line] ?? 0);
  }

  private endOf(line: number): number {
    return line < this.ended ? this.startOf(line + 1) - 1 : this.length;
  }

  private clipped(start: number, end: number): string {
    const hidden = end - start - MAX_SHOWN_BYTES;
    const text = utf8.decode(this.bytes.subarray(start, Math.min(end, start + MAX_SHOWN_BYTES)));
    return hidden > 0 ? `${text} … (the download has ${hidden} more bytes of this line)` : text;
  }

  private stylesAt(offset: number): string {
    const before = this.bytes.subarray(Math.max(0, offset - LOOK_BACK_BYTES), offset);
    const styles: string[] = [];
    for (let at = before.length; at > 0 && styles.length < MAX_CARRIED_STYLES;) {
      at = before.lastIndexOf(ESCAPE, at - 1);
      const style = at < 0 ? null : STYLE.exec(utf8.decode(before.subarray(at, at + 64)));
      if (!style) continue;
      if (Number(style[1]) === 0) break;
      styles.unshift(style[0]);
    }
    return styles.join('');
  }
}
