import { distance } from 'fastest-levenshtein';

const MOST_EDITS = 3;
const SHORTEST_PREFIX = 4;

/** A name without the case and the separators, in which `max_builds` and `maxBuilds` differ. */
export const spellingOf = (name: string): string =>
  name
    .slice(0, 200)
    .toLowerCase()
    .replace(/[\s_-]/g, '');

const lettersOf = (word: string): string => [...word].sort().join('');

/** Two letters that have changed places count as one edit. */
export function editsBetween(a: string, b: string): number {
  const edits = distance(a, b);
  return edits === 2 && lettersOf(a) === lettersOf(b) ? 1 : edits;
}

function isNear(a: string, b: string): boolean {
  const [shorter, longer] = a.length < b.length ? [a, b] : [b, a];
  if (shorter.length >= SHORTEST_PREFIX && longer.startsWith(shorter)) return true;
  return editsBetween(a, b) <= Math.min(MOST_EDITS, longer.length / 3);
}

/** The known name that a word is a misspelling or an abbreviation of, if there is one. */
export function nearestName(word: string, known: readonly string[]): string | undefined {
  const written = spellingOf(word);
  const edits = (name: string): number => editsBetween(written, spellingOf(name));
  return known.filter((name) => isNear(written, spellingOf(name))).sort((a, b) => edits(a) - edits(b))[0];
}

export const didYouMean = (name: string | undefined): string => (name === undefined ? '' : `; did you mean "${name}"?`);

/** The end of a message about an unknown name. It is empty if no known name is near. */
export const suggest = (word: string, known: readonly string[]): string => didYouMean(nearestName(word, known));
