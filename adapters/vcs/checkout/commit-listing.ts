import { type CommitNode, MOST_COMMITS } from '../../../events/bisection.js';
import { shorten } from '../../../events/decode.js';

/** A thousand commits must fit into one message. */
const AUTHOR_CHARACTERS = 150;

/** Each line has a hash, its parents' hashes, a tab and its author. Null if there are too many. */
export function commitsIn(listing: string): CommitNode[] | null {
  const commits = [...listing.matchAll(/^([\da-f ]+)\t(.*)$/gm)].map(([, hashes = '', who = '']) => {
    const [revision = '', ...parents] = hashes.split(' ').filter((hash) => /[^0]/.test(hash));
    return { revision, parents, who: shorten(who, AUTHOR_CHARACTERS) };
  });
  return commits.length > MOST_COMMITS ? null : commits;
}
