const OWN_FILE = /(^|\/)\.buildbot(\/|-top$|$)/;

/** Leaves out the untracked files that only steer `buildbot try`. The options file may hold a password. */
export const withoutOwnFiles = (paths: readonly string[]): string[] => paths.filter((path) => !OWN_FILE.test(path));
