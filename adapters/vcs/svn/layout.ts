// Which branch, and which of its files, a path in a Subversion repository is.
import { unescape } from 'node:querystring';
import * as t from 'io-ts';
import type { Poller } from '../../../events/config/change-sources.js';
import { branchMatcher } from '../polling/branches.js';

const USUAL_LAYOUT = ['trunk', 'branches/*'];

export const ChangedPath = t.intersection([
  t.type({ '#text': t.string, action: t.string, kind: t.string }),
  t.partial({ 'copyfrom-path': t.string }),
]);
type ChangedPath = t.TypeOf<typeof ChangedPath>;

/** As in the checkout step, a branch is a path that replaces `%%BRANCH%%` in `repourl`, or else follows it. */
export interface Layout {
  /** The repository's path down to where the branch begins, and from where it ends down to the tree. */
  readonly above: readonly string[];
  readonly below: readonly string[];
  readonly isBranch: ((path: string) => boolean) | null;
}

const partsOf = (path: string): string[] => path.split('/').filter((part) => part !== '');

const startsWith = (parts: readonly string[], prefix: readonly string[]): boolean =>
  prefix.every((part, i) => parts[i] === part);

/** `above` and `below` are parts of a URL. */
export function layoutOf(above: string, below: string, branches: Poller['branches']): Layout {
  const patterns = branches === true ? USUAL_LAYOUT : branches?.map((branch) => partsOf(branch).join('/'));
  return {
    above: partsOf(unescape(above)),
    below: partsOf(unescape(below)),
    isBranch: patterns ? branchMatcher(patterns) : null,
  };
}

/** svn lists a directory that is copied, moved, replaced or deleted without the files in it. */
const hidesFiles = (path: ChangedPath): boolean =>
  path.kind !== 'file' && (path.action === 'D' || path.action === 'R' || path['copyfrom-path'] !== undefined);

/** The branches that a revision touches, each with its changed files, or with none if svn does not list them all. */
export function filesByBranch(paths: readonly ChangedPath[], layout: Layout): Map<string | null, string[]> {
  const touched = new Map<string | null, string[]>();
  const incomplete = new Set<string | null>();
  for (const path of paths) {
    const place = locate(path, layout);
    if (!place) continue;
    if (!touched.has(place.branch)) touched.set(place.branch, []);
    if (place.file !== '') touched.get(place.branch)?.push(place.file);
    if (hidesFiles(path)) incomplete.add(place.branch);
  }
  return new Map([...touched].map(([branch, files]) => [branch, incomplete.has(branch) ? [] : files.sort()]));
}

/** `file` is empty for the tree as a whole. Null for a path that is in no tree, and for a tree's removal. */
function locate(path: ChangedPath, { above, below, isBranch }: Layout): { branch: string | null; file: string } | null {
  const whole = partsOf(path['#text']);
  if (!startsWith(whole, above)) return null;
  const parts = whole.slice(above.length);
  const depth = isBranch ? parts.findIndex((_, i) => isBranch(parts.slice(0, i + 1).join('/'))) + 1 : 0;
  if (isBranch && depth === 0) return null;
  const branch = isBranch && parts.slice(0, depth).join('/');
  const rest = parts.slice(depth);
  if (rest.length > below.length) {
    return startsWith(rest, below) ? { branch, file: rest.slice(below.length).join('/') } : null;
  }
  return startsWith(below, rest) && path.kind !== 'file' && path.action !== 'D' ? { branch, file: '' } : null;
}
