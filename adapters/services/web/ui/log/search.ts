import { lastWritten, type LogText, withoutSequences } from '../log-text.js';

const LINES_A_STEP = 10_000;

/** Finds this text in any case. */
export const patternFor = (query: string): RegExp | null =>
  query === '' ? null : new RegExp(query.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'), 'gi');

/** Finds the lines that match, a little at a time and as the log grows. */
export class LogSearch {
  /** In order. */
  readonly found: number[] = [];
  private nextLine = 0;
  private searchedBytes = 0;

  constructor(
    private readonly text: LogText,
    /** Null if there is nothing to look for. */
    readonly pattern: RegExp | null,
  ) {}

  get done(): boolean {
    return !this.pattern || this.searchedBytes === this.text.length;
  }

  step(): void {
    const { text, pattern, nextLine: first } = this;
    if (!pattern) return;
    // A line without its newline may have changed since it was searched.
    if (this.found.at(-1) === first) this.found.pop();
    const end = Math.min(first + LINES_A_STEP, text.lines);
    const block = withoutSequences(text.between(first, end));
    if (block.search(pattern) >= 0) {
      block.split('\n').forEach((line, index) => {
        if (line.search(pattern) >= 0 && lastWritten(line).search(pattern) >= 0) this.found.push(first + index);
      });
    }
    this.nextLine = Math.min(end, text.ended);
    if (end === text.lines) this.searchedBytes = text.length;
  }
}
