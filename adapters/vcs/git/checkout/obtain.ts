// Gets one commit into a repository, and says which refs a clone would have beside it.
import { SourceUnavailable } from '../../checkout/version-control.js';
import { ProgramFailed } from '../../common/workspace.js';
import { type GitTarget, HEADS, isFullHash } from '../target.js';
import { FETCHED, type Repository } from './repository.js';

/** To git, this depth is the whole history. */
const WHOLE_HISTORY = 2 ** 31 - 1;

/** Branches and tags under the names that the remote has for them. */
export interface RemoteRefs {
  readonly objects: ReadonlyMap<string, string>;
  /** The ref of the default branch. */
  readonly head: string | null;
}

export interface Obtained {
  readonly commit: string;
  /** The branch or tag that was asked for, if it is one. */
  readonly ref: string | null;
  readonly refs: RemoteRefs;
}

const candidatesFor = (ref: string): string[] => (ref.startsWith('refs/') ? [ref] : [HEADS + ref, `refs/tags/${ref}`]);

/** From what `askRemote` gives. Null if the remote's HEAD is on no branch. */
export function defaultBranchIn(listed: ReadonlyMap<string, string>): string | null {
  const head = listed.get('HEAD');
  return head?.startsWith(HEADS) ? head : null;
}

/** A branch comes before a tag of its name. */
export const fullNameOf = (ref: string, { objects, head }: RemoteRefs): string | null =>
  (ref === 'HEAD' ? [head ?? ''] : candidatesFor(ref)).find((name) => objects.has(name)) ?? null;

/** The repository has all that `refs` lead to. */
export async function obtain(repository: Repository, target: GitTarget, refs: RemoteRefs): Promise<Obtained> {
  if (repository.remote.depth !== null) return obtainShallow(repository, target, repository.remote.depth);
  const { hash } = target;
  const ref = fullNameOf(target.ref, refs);
  const name = hash ?? refs.objects.get(ref ?? '');
  const commit =
    (name ? await repository.findCommit(name) : null) ??
    // The other side can complete a name such as pull/1/head.
    (ref === null ? await fetchAndFind(repository, [], target.ref, hash) : null) ??
    // After a force push no ref leads to the commit, but most servers still hand it out.
    (hash && isFullHash(hash) ? await fetchAndFind(repository, [], hash, hash) : null);
  if (!commit) throw lacking(target);
  return { commit, ref, refs };
}

/** It fetches even a commit that is there, since only that cuts its history to the depth. No other ref is kept. */
async function obtainShallow(repository: Repository, target: GitTarget, depth: number): Promise<Obtained> {
  const listed = await repository.askRemote('HEAD', ...(target.ref === 'HEAD' ? [] : candidatesFor(target.ref)));
  if (!listed) throw (await repository.reachesRemote()) ? new ProgramFailed('git failed') : unreachable();
  const head = defaultBranchIn(listed);
  const ref = target.ref === 'HEAD' ? head : fullNameOf(target.ref, { objects: listed, head });
  const fetchAt = (levels: number, source: string, name: string | null): Promise<string | null> =>
    fetchAndFind(repository, [`--depth=${levels}`], source, name);

  const { hash } = target;
  const tip = await fetchAt(depth, ref ?? target.ref, null);
  const object = tip && ref ? await repository.find(FETCHED) : null;
  const commit =
    hash === null || tip?.startsWith(hash.toLowerCase())
      ? tip
      : ((isFullHash(hash) ? await fetchAt(depth, hash, hash) : null) ??
        (await fetchAt(WHOLE_HISTORY, ref ?? target.ref, hash)));
  if (!commit) throw lacking(target);
  const isBranchOrTag = ref !== null && /^refs\/(heads|tags)\//.test(ref);
  return {
    commit,
    ref: isBranchOrTag ? ref : null,
    refs: { objects: new Map(isBranchOrTag && object ? [[ref, object]] : []), head },
  };
}

async function fetchAndFind(
  repository: Repository,
  options: string[],
  source: string,
  hash: string | null,
): Promise<string | null> {
  return (await repository.fetch(options, [`+${source}:${FETCHED}`])) ? repository.findCommit(hash ?? FETCHED) : null;
}

const lacking = ({ ref, hash }: GitTarget): SourceUnavailable =>
  new SourceUnavailable(
    `the repository has no ${hash ? `revision ${hash}` : ref === 'HEAD' ? 'default branch' : `branch or tag ${ref}`}`,
  );

export const unreachable = (): SourceUnavailable => new SourceUnavailable('git could not fetch from the repository');
