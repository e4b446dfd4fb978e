import { linesOutsideHunks } from './lines.js';

/** The level that a diff's headers show, or null if they show none. */
export function levelShownBy(body: Buffer): number | null {
  const headers = [...linesOutsideHunks(body)].filter((line) => /^(diff|---|\+\+\+|(rename|copy) from) /.test(line));
  const levels = headers.flatMap((line, i) =>
    line.startsWith('diff --git ') ? gitLevel(line, headers[i + 1] ?? '') : [],
  );
  // `git diff --no-index old new` names a new file twice under new/, and only the others show both directories.
  if (levels.length > 0) return levels.reduce((a, b) => Math.max(a, b));
  const pairs = headers.flatMap((line, i) => (line.startsWith('+++ ') ? `${headers[i - 1]}\n${line}` : []));
  return pairs.length > 0 && pairs.every((pair) => PREFIXED.test(pair)) ? 1 : null;
}

/** As hg and darcs write them. */
const PREFIXED = /^--- "?(a\/|old-[^/]*\/|\/dev\/null).*\n\+\+\+ "?(b\/|new-[^/]*\/|\/dev\/null)/;

function gitLevel(header: string, next: string): number {
  const pair = header.slice('diff --git '.length).replaceAll('"', '');
  const source = /^(?:rename|copy) from (.*)/.exec(next)?.[1]?.replaceAll('"', '');
  if (source !== undefined) return pair.startsWith(`${source} `) ? 0 : 1;
  const half = pair.slice(0, pair.length >> 1);
  if (pair === `${half} ${half}`) return 0;
  // Past the prefixes, which settings may change, the two names are the same.
  const [before = [], after = []] = pair.split(/ (?=\w\/)/).map((name) => name.split('/'));
  const areAlike = before.length === after.length && before.at(-1) === after.at(-1);
  return areAlike ? Math.max(1, before.findLastIndex((part, i) => part !== after[i]) + 1) : 1;
}
