import picomatch from 'picomatch';

const PLAIN_GLOBS = { dot: true, nobrace: true, noextglob: true, nonegate: true };

export const wordsOf = (text: string): string[] => text.split(/\s+/).filter((word) => word !== '');

/** Matches a file's own name against ignore patterns, as cvs and svn do. */
export const matchesAny = (patterns: readonly string[]): ((name: string) => boolean) =>
  picomatch([...patterns], PLAIN_GLOBS);
