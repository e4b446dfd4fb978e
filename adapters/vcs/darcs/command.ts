/** A tree's own defaults file could put a hook's output or chatter around a listing. */
const UNADORNED = ['--no-prehook', '--no-posthook', '--standard-verbosity'];

export const LIST_TRACKED = ['show', 'files', '--null', '--pending', '--files', '--directories', ...UNADORNED];

/** It exits with 1 when there is nothing to list. */
export const LIST_CHANGES = [
  ...['whatsnew', '--summary', '--look-for-adds', '--no-boring', '--no-interactive', '--human-readable'],
  ...['--dont-look-for-moves', '--dont-look-for-replaces', ...UNADORNED],
];

/** In a home of its own darcs finds no defaults file. Ssh does not go by HOME, and still finds its keys. */
export function darcsEnvironment(home: string): Record<string, string> {
  return {
    HOME: home,
    XDG_CACHE_HOME: home,
    DARCS_DONT_ESCAPE_ANYTHING: '1',
    DARCS_DONT_COLOR: '1',
    DARCS_ALWAYS_COLOR: '0',
    DARCS_ALTERNATIVE_COLOR: '0',
    DARCS_PAGER: 'cat',
  };
}

export function trackedIn(listing: string): string[] {
  return listing.split('\0').flatMap((path) => (path.startsWith('./') ? [path.slice(2)] : []));
}

/** The files and directories that `LIST_CHANGES` would add. A name may run over several lines. */
export function untrackedIn(changes: string): string[] {
  const entries = changes.replace(/\n$/, '').split(/\n(?=(?:[A-Za-z]!?)? \.\/)/);
  return entries.filter((entry) => entry.startsWith('a ./')).map((entry) => entry.slice(4).replace(/\/$/, ''));
}
