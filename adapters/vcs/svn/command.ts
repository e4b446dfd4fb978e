/**
 * Subversion cannot name a file outside its locale's character set, and writes `$Date$` in the local zone and language.
 * Both ends of a try must therefore run it alike.
 */
export const SVN_LOCALE = {
  LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
  LANGUAGE: 'C',
  TZ: 'UTC',
};

/** A target's last `@` starts a revision, so each is given one, even if empty. */
export const pegged = (target: string, revision = ''): string => `${target}@${revision}`;

export const svnCommand = (args: readonly string[], targets: readonly string[]): string[] => [
  'svn',
  '--non-interactive',
  ...args,
  '--',
  ...targets,
];
