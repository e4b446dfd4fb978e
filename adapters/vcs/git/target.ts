import { SourceUnavailable, type Target } from '../checkout/version-control.js';

export interface GitTarget {
  /** A branch, a tag, a full ref or HEAD. */
  readonly ref: string;
  /** Whole or abbreviated. */
  readonly hash: string | null;
}

export const HEADS = 'refs/heads/';

/** What git-check-ref-format forbids, which includes all refspec and revision syntax, and a leading dash. */
const NOT_A_NAME = /[^!-~\u0080-\uffff]|[~^:?*[\\]|\.\.|@\{|\/\/|^[-/]|(^|\/)\.|\.lock(\/|$)|[./]$|^@$/;

export function toGitTarget({ branch, revision }: Target): GitTarget {
  const ref = checked('branch', branch ?? 'HEAD');
  if (revision === null || revision === 'HEAD') return { ref, hash: null };
  if (/^[0-9a-f]{4,64}$/i.test(revision)) return { ref, hash: revision };
  // A name given as the revision means what it does in the repository, not what it once did in the working copy.
  return { ref: checked('revision', revision), hash: null };
}

export function isFullHash(hash: string): boolean {
  return hash.length === 40 || hash.length === 64;
}

export const isRefName = (name: string): boolean => !NOT_A_NAME.test(name);

function checked(role: string, name: string): string {
  if (!isRefName(name)) throw new SourceUnavailable(`${JSON.stringify(name)} is not a valid git ${role}`);
  return name;
}
