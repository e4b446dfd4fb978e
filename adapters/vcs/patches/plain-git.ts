import type { Patch } from './patch.js';

/** Variables under which git heeds nobody's settings or attributes. Undefined removes one. */
export function withoutGitSettings(): Record<string, string | undefined> {
  // GIT_EXEC_PATH is how a relocated git finds its own parts.
  const inherited = Object.keys(process.env).filter((name) => name.startsWith('GIT_') && name !== 'GIT_EXEC_PATH');
  return {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    GIT_CONFIG_GLOBAL: '/dev/null',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_ATTR_NOSYSTEM: '1',
    XDG_CONFIG_HOME: '/dev/null',
  };
}

export const INIT_BARE = ['init', '--quiet', '--bare', '--template='];

/** The arguments that apply a patch from stdin exactly, whatever the settings say about white space. */
export function gitApply({ level }: Patch): string[] {
  return ['apply', `-p${level}`, '--whitespace=nowarn', '--no-ignore-whitespace'];
}
