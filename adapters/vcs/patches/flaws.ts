import { levelShownBy } from './level.js';
import { type Line, linesOf, withoutCr } from './lines.js';
import { isOutside, type Outline, outlineOf } from './outline.js';
import type { Patch } from './patch.js';
import { bytesOf } from './quoting.js';

/** Says why no tree could take the whole of a patch, if that is so. */
export function findFlaw(patch: Patch, outline: Outline = outlineOf(patch)): string | null {
  const { names, omission, isGitFormat } = outline;
  if (omission) {
    return `it lacks the content of a binary file (${bytesOf(omission).toString()}); use "git diff --binary" or "hg diff --git"`;
  }
  const damage = findDamage(patch.body, isGitFormat);
  if (damage !== null) return damage;
  if (names.length === 0) {
    const isDiff = outlineOf({ ...patch, level: 0 }).names.length > 0;
    return `it names no file at level ${patch.level}; ${isDiff ? 'give a lower -p' : 'it must be a diff such as "git diff" or "diff -u" writes'}`;
  }
  const outside = names.find(isOutside);
  return outside === undefined ? null : `${JSON.stringify(bytesOf(outside).toString())} is outside the build directory`;
}

/** The end of a message about a patch whose level is not the one that it shows. */
export function adviceOnLevel({ body, level }: Patch): string {
  const shown = levelShownBy(body);
  return shown === null || shown === level ? '' : `; its headers call for -p${shown}`;
}

function findDamage(body: Buffer, isGitFormat: boolean): string | null {
  let [number, hunkStart] = [0, 0];
  let previous: Line | undefined;
  const miscounted = (how: string): string =>
    `the hunk at its line ${hunkStart} has ${how} lines than its header says; it was cut short, wrapped or edited, or is a word diff`;
  // GNU patch makes up for the last lines of context, which mail programs drop if they are blank.
  const isShort = ([old, added]: Line['lacking']): boolean => old !== added || old > (isGitFormat ? 0 : 3);
  for (const line of linesOf(body)) {
    const text = withoutCr(line.text);
    number++;
    if (!line.inHunk) {
      if (previous && isShort(previous.lacking)) return miscounted('fewer');
      // Both git and GNU patch would pass over such a line, and the build would test something else.
      if (previous?.inHunk && /^(\+(?!\+\+ )|-(?!-))/.test(text)) return miscounted('more');
      if (/^diff --(cc|combined) /.test(text)) {
        return 'it is the combined diff of a merge; use "git diff HEAD", or name one parent';
      }
      if (hunkStart === 0 && /^Content-Transfer-Encoding: *(quoted-printable|base64)$/i.test(text)) {
        return 'it is an encoded mail; save the patch that is in it, or decode it with "git mailinfo"';
      }
      if (text.startsWith('@@ ')) hunkStart = number;
    }
    previous = line;
  }
  return previous && isShort(previous.lacking) ? miscounted('fewer') : null;
}
