import type { LogText } from '../log-text.js';

/** Where each line of a log begins, counted in rows of the screen, if long lines wrap. It grows with the log. */
export class Wrapping {
  /** One more than the lines that have been measured. */
  private firstRows = [0];
  private measuredBytes = 0;

  constructor(
    private readonly text: LogText,
    private readonly columns: number,
  ) {}

  get rows(): number {
    const { text, firstRows, columns } = this;
    if (this.measuredBytes !== text.length) {
      // The last line may have grown.
      if (firstRows.length > 1) firstRows.pop();
      for (let line = firstRows.length - 1; line < text.lines; line++) {
        firstRows.push(this.rowOf(line) + Math.max(1, Math.ceil(text.widthOf(line) / columns)));
      }
      this.measuredBytes = text.length;
    }
    return firstRows.at(-1) ?? 0;
  }

  rowOf(line: number): number {
    return this.firstRows[Math.min(line, this.firstRows.length - 1)] ?? 0;
  }

  lineAt(row: number): number {
    let [low, high] = [0, this.firstRows.length - 2];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.rowOf(middle) <= row) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
