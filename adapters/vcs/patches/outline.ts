import { linesOutsideHunks } from './lines.js';
import type { Patch } from './patch.js';
import { QUOTED, unquote } from './quoting.js';

/** What the headers of a patch say. Names are latin1 text, stripped to the patch's level. */
export interface Outline {
  readonly isGitFormat: boolean;
  readonly names: readonly string[];
  /** The first line that says that a binary file differs without saying how. */
  readonly omission: string | null;
}

const FILE_HEADER = /^(?:---|\+\+\+|\*\*\*|Index:) +(?!\d+(?:,\d+)? (?:----|\*\*\*\*)$)([^\t]+)/;
const MOVE_HEADER = /^(?:rename|copy) (?:from|to|old|new) (.+)/;
const OMISSION = /^(Binary files? .* (differ|has changed)|Cannot display: file marked as a binary type\.)$/;
const GIT_HEADER = 'diff --git ';

export const isOutside = (name: string): boolean => name.startsWith('/') || name.split('/').includes('..');

export function outlineOf({ body, level }: Patch): Outline {
  const names = new Set<string | null>();
  let passedOver: string | null = null;
  let isGitFormat = false;
  let omission: string | null = null;
  for (const line of linesOutsideHunks(body)) {
    const [file, moved] = [FILE_HEADER.exec(line)?.[1], MOVE_HEADER.exec(line)?.[1]];
    if (line.startsWith(GIT_HEADER)) {
      isGitFormat = true;
      names.add(nameGivenTwice(line.slice(GIT_HEADER.length), level));
    } else if (file && !/^\/dev\/null(\s|$)/.test(file)) {
      const name = strip(unquote(file), level);
      // In `diff -u ../original/file file`, GNU patch passes over the first name.
      if (isGitFormat || name === null || line.startsWith('+++') || !isOutside(name)) names.add(name);
      else passedOver ??= name;
    }
    // These lack the a/ and b/ of the other headers.
    else if (moved && isGitFormat) names.add(strip(unquote(moved), Math.max(level - 1, 0)));
    else if (OMISSION.test(line)) omission ??= line;
  }
  if (names.size === 0) names.add(passedOver);
  return { isGitFormat, names: [...names].filter((name) => name !== null), omission };
}

/** Names may hold spaces, so the two are told apart by being the same. Those of a rename have headers of their own. */
function nameGivenTwice(pair: string, level: number): string | null {
  if (QUOTED.test(pair)) return strip(unquote(pair), level);
  const line = pair.replace(/\/+/g, '/');
  const half = line.slice(0, line.length >> 1);
  if (line === `${half} ${half}`) return strip(half, level);
  // Only one space can have equal lengths on both sides, so a long line is not compared again at each.
  const starts = Array.from(line.matchAll(/\//g), ({ index }) => index + 1);
  const skipped = (level || 1) - 1;
  const first = starts[skipped] ?? Infinity;
  let passed = 0;
  for (const { index } of line.matchAll(/ /g)) {
    while ((starts[passed] ?? Infinity) <= index) passed++;
    const second = starts[passed + skipped] ?? Infinity;
    if (index > first && index - first === line.length - second) {
      return line.slice(first, index) === line.slice(second) ? strip(line.slice(index + 1), level) : null;
    }
  }
  return null;
}

function strip(name: string, level: number): string | null {
  return name.split(/\/+/).slice(level).join('/') || null;
}

/** A patch that is not empty, and that some tree could take. */
export interface CheckedPatch extends Patch {
  readonly outline: Outline;
}
