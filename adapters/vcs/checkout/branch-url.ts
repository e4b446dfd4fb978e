import { SourceUnavailable } from './version-control.js';

const PLACEHOLDER = '%%BRANCH%%';
/** A scheme or a host comes first, as in `https://host/path` and `user@host:path`. */
const URL_LIKE = /^[^/]+:/;

/**
 * The address of a branch, in a system where each has its own. The branch replaces `%%BRANCH%%` in `repourl`, or else
 * is appended to it. It is a path below that place and nothing more: never a query, a revision or another host.
 */
export function branchUrl(repourl: string, branch: string | null): string {
  const hasPlaceholder = repourl.includes(PLACEHOLDER);
  if (branch === null) {
    if (!hasPlaceholder) return repourl;
    throw new SourceUnavailable(`repourl has ${PLACEHOLDER} but the build names no branch: give the step a branch`);
  }
  const parts = partsOf(branch);
  const path = (URL_LIKE.test(repourl) ? parts.map(encodeURIComponent) : parts).join('/');
  if (hasPlaceholder) return repourl.replaceAll(PLACEHOLDER, () => path);
  return /[/:]$/.test(repourl) ? repourl + path : `${repourl}/${path}`;
}

function partsOf(branch: string): string[] {
  const parts = branch.replace(/\/$/, '').split('/');
  // Some programs and servers decode a path once more than they should.
  const climbs = parts.some((part) => /^(\.|%2e){0,2}$|%2f|%5c/i.test(part));
  if (climbs || /[\\\p{Cc}\p{Cs}]/u.test(branch)) {
    throw new SourceUnavailable(`${JSON.stringify(branch)} is not a valid branch: it must be a path below repourl`);
  }
  return parts;
}
