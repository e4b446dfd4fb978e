// A carriage return in a hunk may be the file's own. One on a header never is: it shows that the patch was converted.
import { readContent } from './from-files.js';
import { bodyOf, isHeader, type Line, linesOf, sectionsOf, withoutCr } from './lines.js';
import { outlineOf } from './outline.js';
import type { Patch } from './patch.js';

const hasCr = ({ text }: Line): boolean => text.endsWith('\r');

export function hasCrlfHeaders(body: Buffer): boolean {
  if (body.includes('\r\n')) for (const line of linesOf(body)) if (isHeader(line) && hasCr(line)) return true;
  return false;
}

/** Takes one carriage return from each line that was converted. */
export function withLfHeaders(body: Buffer): Buffer {
  return bodyOf(
    sectionsOf(body).flatMap((section) => {
      // On Windows, svn ends its own lines in CRLF and a file's lines as the file does.
      const areHunksExact = section.some((line) => line.inHunk && !hasCr(line));
      return section.map(({ text, inHunk }) =>
        hasCr(section[0]) && !(inHunk && areHunksExact) ? withoutCr(text) : text,
      );
    }),
  );
}

const endsEveryLineInCrlf = (bytes: Buffer): boolean =>
  bytes.includes('\r\n') && !/(?<!\r)\n/.test(bytes.toString('latin1'));

/** The lines that a hunk ends in LF alone. One before `\ No newline at end of file` does not end at all. */
const lfLinesOf = (section: readonly Line[]): Line[] =>
  section.filter(
    (line, i) => line.inHunk && !hasCr(line) && !line.text.startsWith('\\') && !section[i + 1]?.text.startsWith('\\'),
  );

/**
 * Converting a patch to CRLF and back loses the carriage returns of files that have them. This gives them back where
 * a hunk expects LF in a file whose every line ends in CRLF, and so could not apply. It is null if there is no such file.
 */
export async function fittedToCrlfFiles({ body, level }: Patch, directory: string): Promise<Patch | null> {
  const sections = sectionsOf(body);
  const lackingCr = new Set<Line>();
  for (const [i, section] of sections.entries()) {
    const lfLines = lfLinesOf(section);
    if (lfLines.every(({ text }) => text.startsWith('+'))) continue;
    const { names } = outlineOf({ body: bodyOf([sections[i - 1]?.[0].text ?? '', section[0].text]), level });
    const files = await Promise.all(names.map((name) => readContent(directory, name).catch(() => null)));
    const file = files.find((content) => content !== null);
    if (file && endsEveryLineInCrlf(file.bytes)) for (const line of lfLines) lackingCr.add(line);
  }
  if (lackingCr.size === 0) return null;
  return {
    body: bodyOf(sections.flat().map((line) => (lackingCr.has(line) ? `${line.text || ' '}\r` : line.text))),
    level,
  };
}
