import { type Ancestry, type AncestryRequest, MOST_COMMITS } from '../../../../events/bisection.js';
import { commitsIn } from '../../checkout/commit-listing.js';
import { SourceUnavailable } from '../../checkout/version-control.js';
import { succeeds } from '../../common/succeeds.js';
import { obtain, type RemoteRefs } from './obtain.js';
import type { Repository } from './repository.js';

/** `ref` is the branch. One that is gone counts as rewritten. */
export async function ancestryIn(
  copy: Repository,
  ref: string,
  refs: RemoteRefs,
  request: AncestryRequest,
): Promise<Ancestry> {
  const tip = await obtain(copy, { ref, hash: null }, refs).catch((error: unknown) => {
    if (error instanceof SourceUnavailable) return null;
    throw error;
  });
  const [good, bad] = [await copy.findCommit(request.good), await copy.findCommit(request.bad)];
  const isBehind = (older: string, newer: string): Promise<boolean> =>
    succeeds(copy.run(['merge-base', '--is-ancestor', older, newer]));
  if (!tip || !good || !bad || !(await isBehind(good, bad)) || !(await isBehind(bad, tip.commit))) {
    return { isIntact: false, commits: null };
  }
  if (!request.listsCommits) return { isIntact: true, commits: null };
  const format = ['--encoding=UTF-8', '--format=%H %P%x09%an <%ae>'];
  const listing = await copy.read([
    'rev-list',
    '--topo-order',
    `--max-count=${MOST_COMMITS + 1}`,
    ...format,
    bad,
    `^${good}`,
  ]);
  return { isIntact: true, commits: commitsIn(listing) };
}
