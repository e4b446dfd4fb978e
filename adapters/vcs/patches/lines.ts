/** A line of a patch as latin1 text, without its line feed but with any carriage return. */
export interface Line {
  readonly text: string;
  /** Whether it is a line of a file, within a unified hunk. */
  readonly inHunk: boolean;
  /** How many old and new lines its hunk still lacks after it. */
  readonly lacking: readonly [number, number];
}

const HUNK = /^@@ -\d+(?:,(\d+))? \+\d+(?:,(\d+))? @@/;

export const withoutCr = (text: string): string => (text.endsWith('\r') ? text.slice(0, -1) : text);

export function* linesOf(body: Buffer): Generator<Line> {
  let [oldLeft, newLeft] = [0, 0];
  for (let start = 0, end; start < body.length; start = end + 1) {
    end = body.indexOf('\n', start);
    if (end < 0) end = body.length;
    const text = body.toString('latin1', start, end);
    // An empty line is a line of context that has lost its space.
    const inHunk = (oldLeft > 0 || newLeft > 0) && /^([-+ \\]|\r?$)/.test(text);
    if (inHunk) {
      if (!/^[+\\]/.test(text)) oldLeft--;
      if (!/^[-\\]/.test(text)) newLeft--;
    } else {
      const hunk = HUNK.exec(text);
      [oldLeft, newLeft] = hunk ? [Number(hunk[1] ?? 1), Number(hunk[2] ?? 1)] : [0, 0];
    }
    yield { text, inHunk, lacking: [oldLeft, newLeft] };
  }
}

export function* linesOutsideHunks(body: Buffer): Generator<string> {
  for (const { text, inHunk } of linesOf(body)) if (!inHunk) yield withoutCr(text);
}

/** Whether the diff program wrote this line about a file. */
export const isHeader = ({ text, inHunk }: Line): boolean => !inHunk && /^(diff|Index:|---|\+\+\+|\*\*\*) /.test(text);

/** The lines in runs, each of which begins at a header. The hunks of a file are in the run of its `+++` line. */
export function sectionsOf(body: Buffer): [Line, ...Line[]][] {
  const sections: [Line, ...Line[]][] = [];
  for (const line of linesOf(body)) {
    const section = sections.at(-1);
    if (section && !isHeader(line)) section.push(line);
    else sections.push([line]);
  }
  return sections;
}

export const bodyOf = (lines: readonly string[]): Buffer => Buffer.from(`${lines.join('\n')}\n`, 'latin1');
