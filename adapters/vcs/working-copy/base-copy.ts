import { entriesOf, textOf } from '../checkout/tree-entries.js';
import { type FileChange, patchFromFiles, readContent } from '../patches/from-files.js';
import { bytesOf } from '../patches/quoting.js';
import { withoutOwnFiles } from './own-files.js';
import type { TreeDiff, TreeRequest } from './tree.js';

/** Paths as latin1 text. Directories among the tracked ones do no harm. */
export interface Listing {
  readonly tracked: readonly string[];
  readonly untracked: readonly string[];
}

/** The paths that the slave is to have. */
export function namesToSend({ tracked, untracked }: Listing, request: TreeRequest): Set<string> {
  return new Set(request.untracked ? [...tracked, ...withoutOwnFiles(untracked)] : tracked);
}

/** Compares the tree with a copy of its base, which may leave out the files that the listing does. */
export async function compareWithCopy(
  top: string,
  copy: { readonly directory: string; readonly metadata: string },
  listing: Listing,
  request: TreeRequest,
): Promise<Pick<TreeDiff, 'top' | 'patch' | 'untracked'>> {
  const sent = namesToSend(listing, request);
  const changes: FileChange[] = [];
  for (const { name } of entriesOf(copy.directory, (name) => name !== copy.metadata)) {
    const removed = !sent.has(name);
    const [base, now] = await Promise.all([readContent(copy.directory, name), removed ? null : readContent(top, name)]);
    sent.delete(name);
    // Dropping what is unchanged at once keeps a whole tree out of memory.
    const isSame = base && now && base.kind === now.kind && base.bytes.equals(now.bytes);
    if (!isSame) changes.push({ path: bytesOf(name), base, removed });
  }
  for (const name of sent) changes.push({ path: bytesOf(name), base: null });
  return { top, patch: await patchFromFiles(top, changes), untracked: listing.untracked.map(textOf) };
}
