import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { PRIVATE, readIfPresent } from '../../../platform/system/files.js';
import { inTurn, isTaken } from '../../../platform/system/turns.js';
import { removeTree } from '../../checkout/directories.js';
import { SourceUnavailable } from '../../checkout/version-control.js';
import { succeeds } from '../../common/succeeds.js';
import { ProgramFailed, type Workspace } from '../../common/workspace.js';
import { outsideRepository } from '../environment.js';
import { removeLocks } from '../locks.js';
import { type GitTarget, HEADS, isFullHash, isRefName } from '../target.js';
import { defaultBranchIn, fullNameOf, type RemoteRefs, unreachable } from './obtain.js';
import { collectGarbage, hasRecordedPacks, keepPresentPacks, recordPacks } from './packs.js';
import { type Remote, Repository, withRetries } from './repository.js';

const UNUSED_FOR_MS = 30 * 86_400_000;
const BRANCHES_AND_TAGS = ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*'];

/** When each store's last fetch began, by `performance.now`. A step's variables may decide what a fetch sees. */
const lastFetches = new Map<string, { beganAt: number; env: string; knowsHead: boolean }>();

/** The slave's one bare clone of a repository. Only one process runs in a slave's directory, so its lock is in memory. */
export class ObjectStore extends Repository {
  constructor(workspace: Workspace, remote: Remote) {
    // The address may hold a secret.
    const name = createHash('sha256')
      .update(JSON.stringify([remote.url, remote.depth, remote.filter]))
      .digest('hex');
    super(workspace, remote, join(workspace.repositories, `${name.slice(0, 24)}.git`));
  }

  get objectFormat(): 'sha1' | 'sha256' {
    return /objectformat = sha256/.test(readFileSync(join(this.gitDirectory, 'config'), 'utf8')) ? 'sha256' : 'sha1';
  }

  /** Nobody else changes the store during the work. */
  lock<Value>(work: () => Promise<Value>): Promise<Value> {
    if (isTaken(this.gitDirectory)) this.workspace.note('Waiting for another build that is using this repository.');
    return inTurn(this.gitDirectory, this.workspace.abort, work);
  }

  /** Gives the remote's branches and tags, as they were at `asOf` or later. A shallow store keeps none. */
  async update(target: GitTarget, asOf: number): Promise<RemoteRefs> {
    const { gitDirectory, remote } = this;
    if (existsSync(gitDirectory) && !hasRecordedPacks(gitDirectory)) await this.remove('it is not whole');
    if (!existsSync(gitDirectory)) await this.clone();
    utimesSync(gitDirectory, new Date(), new Date());
    await removeLocks(gitDirectory);
    await collectGarbage(this);
    if (remote.depth !== null) return { objects: new Map(), head: null };

    const last = lastFetches.get(gitDirectory);
    const isCurrent =
      last &&
      last.beganAt >= asOf &&
      last.env === JSON.stringify(remote.env) &&
      (last.knowsHead || target.ref !== 'HEAD');
    if (isCurrent || (await this.fetchAll(target.ref === 'HEAD'))) return this.refs();
    // Git's exit code does not say which side is at fault.
    if (!(await this.reachesRemote())) return this.refsWithoutRemote(target);
    if (await this.removeIfDamaged()) return this.update(target, asOf);
    throw unreachable();
  }

  /** Checks every object, which is slow, and so is done only after a failure. Says whether it was damaged. */
  async removeIfDamaged(): Promise<boolean> {
    if (!existsSync(this.gitDirectory) || (await succeeds(this.run(['fsck', '--no-dangling', '--no-progress'])))) {
      return false;
    }
    await this.remove('it is damaged');
    return true;
  }

  private async remove(why: string): Promise<void> {
    this.workspace.note(`The slave's copy of the repository is fetched again, since ${why}.`);
    lastFetches.delete(this.gitDirectory);
    rmSync(join(this.gitDirectory, 'packs.json'), { force: true });
    await removeTree(this.workspace, this.gitDirectory);
  }

  private async clone(): Promise<void> {
    const { workspace, remote, gitDirectory } = this;
    mkdirSync(workspace.repositories, { recursive: true, mode: 0o700 });
    await removeUnusedStores(workspace);
    const options = [
      // Without --no-local, a repository on this disk would share its object files with the builds.
      ...['--bare', '--no-local', '--template=', '--config=fetch.unpackLimit=1'],
      ...(remote.depth === null ? [] : [`--depth=${remote.depth}`]),
      ...(remote.filter === null ? [] : [`--filter=${remote.filter}`]),
    ];
    const argv = ['git', '-c', 'clone.defaultRemoteName=origin', 'clone', ...options, '--', remote.url, gitDirectory];
    const beganAt = performance.now();
    const env = { ...outsideRepository(remote.env), GIT_DEFAULT_REF_FORMAT: 'files' };
    await withRetries(this, () => workspace.run(argv, { cwd: workspace.repositories, env })).catch((error: unknown) => {
      throw error instanceof ProgramFailed ? new SourceUnavailable(error.message) : error;
    });
    // The address may hold a secret.
    chmodSync(join(gitDirectory, 'config'), PRIVATE);
    if (remote.depth === null) keepPresentPacks(gitDirectory);
    recordPacks(gitDirectory);
    lastFetches.set(gitDirectory, { beganAt, env: JSON.stringify(remote.env), knowsHead: true });
  }

  private async fetchAll(needsHead: boolean): Promise<boolean> {
    const beganAt = performance.now();
    lastFetches.delete(this.gitDirectory);
    const listed = needsHead ? await this.askRemote('HEAD') : new Map<string, string>();
    // Pruning also clears the way when a branch a/b succeeds a branch a.
    if (!listed || !(await this.fetch(['--prune'], BRANCHES_AND_TAGS))) return false;
    const head = defaultBranchIn(listed);
    if (needsHead && (head === null || head !== this.head())) {
      await this.run(['symbolic-ref', 'HEAD', head ?? 'refs/buildloom/none']);
    }
    lastFetches.set(this.gitDirectory, { beganAt, env: JSON.stringify(this.remote.env), knowsHead: needsHead });
    return true;
  }

  /** A commit is the same for ever, so a branch's can be built while the remote is away. A tag's build needs its tag. */
  private async refsWithoutRemote({ ref, hash }: GitTarget): Promise<RemoteRefs> {
    const refs = await this.refs();
    const isPresent = hash !== null && isFullHash(hash) && (await this.findCommit(hash)) !== null;
    if (!isPresent || !fullNameOf(ref, refs)?.startsWith(HEADS)) throw unreachable();
    this.workspace.note(
      'The repository cannot be reached. The commit is here, but its tags and branches may be out of date.',
    );
    return refs;
  }

  private head(): string | null {
    const ref = /^ref: (.+)/.exec(readIfPresent(join(this.gitDirectory, 'HEAD'))?.toString() ?? '')?.[1];
    return ref !== undefined && isRefName(ref) ? ref : null;
  }

  private async refs(): Promise<RemoteRefs> {
    const listing = await this.read(['for-each-ref', '--format=%(refname) %(objectname)', 'refs/heads', 'refs/tags']);
    const objects = new Map(
      [...listing.matchAll(/^(.+) (\w+)$/gm)].map(([, name = '', object = '']) => [name, object]),
    );
    return { objects, head: this.head() };
  }
}

async function removeUnusedStores(workspace: Workspace): Promise<void> {
  for (const path of readdirSync(workspace.repositories).map((name) => join(workspace.repositories, name))) {
    const usedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - usedAt > UNUSED_FOR_MS && !isTaken(path)) {
      await inTurn(path, workspace.abort, () => removeTree(workspace, path));
    }
  }
}
