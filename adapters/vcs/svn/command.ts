import { UTF8_LOCALE } from '../common/locale.js';

/**
 * Subversion cannot name a file outside its locale's character set, and writes `$Date$` in the local zone and language.
 * Both ends of a try must therefore run it alike.
 */
export const SVN_LOCALE = { ...UTF8_LOCALE, TZ: 'UTC' };

/** A target's last `@` starts a revision, so each is given one, even if empty. */
export const pegged = (target: string, revision = ''): string => `${target}@${revision}`;

export const svnCommand = (args: readonly string[], targets: readonly string[]): string[] => [
  'svn',
  '--non-interactive',
  ...args,
  '--',
  ...targets,
];
