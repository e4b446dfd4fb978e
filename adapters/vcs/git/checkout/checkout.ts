import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Ancestry, AncestryRequest } from '../../../../events/bisection.js';
import type { StepOf } from '../../../../events/config/steps.js';
import { applyPatch } from '../../checkout/apply-patch.js';
import { despiteReadOnly, removeTree } from '../../checkout/directories.js';
import { textOf } from '../../checkout/tree-entries.js';
import {
  type Reset,
  type ResettingSystem,
  SourceUnavailable,
  SourceRepaired,
  type Target,
} from '../../checkout/version-control.js';
import { succeeds } from '../../common/succeeds.js';
import { ProgramFailed, type Workspace } from '../../common/workspace.js';
import type { CheckedPatch } from '../../patches/outline.js';
import type { Patch } from '../../patches/patch.js';
import { bytesOf } from '../../patches/quoting.js';
import { type GitTarget, HEADS, toGitTarget } from '../target.js';
import { ancestryIn } from './ancestry.js';
import { renewGitDirectory, writeRefs, writeRemoteRefs } from './git-directory.js';
import { mergedInto } from './merge.js';
import { ObjectStore } from './object-store.js';
import { obtain, type Obtained, type RemoteRefs } from './obtain.js';
import { packLooseObjects, recordPacks, sharePacks } from './packs.js';
import { type Remote, Repository } from './repository.js';
import { submoduleUrls } from './submodules.js';
import { type Outline, TrackedFiles } from './tracked-files.js';

/** One repository's part in a checkout: the top one's, or a submodule's. */
interface Part extends Reset {
  readonly remote: Remote;
  readonly target: GitTarget;
  readonly sparse: readonly string[];
  readonly mergeInto: string | null;
  readonly isSubmodule: boolean;
}

export class Git implements ResettingSystem {
  readonly metadata = '.git';
  readonly #step: StepOf<'git'>;
  readonly #workspace: Workspace;
  readonly #beganAt = performance.now();
  #top: { copy: Repository; ref: string; refs: RemoteRefs } | null = null;

  constructor(step: StepOf<'git'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(): unknown {
    const { type, repourl, submodules, sparse } = this.#step;
    return { type, repourl, submodules, ...(sparse.length > 0 && { sparse }) };
  }

  reset(target: Target, reset: Reset): Promise<string> {
    const { repourl, env, shallow, filter, fetchRetries: retries, sparse } = this.#step;
    const mergeInto = this.#step.mergeInto || null;
    // As git has it, a colon before any slash makes an address.
    const url = /^[^/]+:/.test(repourl) ? repourl : resolve(this.#workspace.directory, repourl);
    // A merge needs the history back to where the two sides parted.
    const depth = mergeInto !== null || shallow === false ? null : Number(shallow);
    const remote = { url, env, depth, filter, retries };
    return this.#resetPart({ ...reset, remote, target: toGitTarget(target), sparse, mergeInto, isSubmodule: false });
  }

  ancestry(_directory: string, request: AncestryRequest): Promise<Ancestry> {
    if (!this.#top) throw new Error('nothing has been checked out');
    return ancestryIn(this.#top.copy, this.#top.ref, this.#top.refs, request);
  }

  async #resetPart(part: Part): Promise<string> {
    const { directory, notes, remote, leftovers, patch } = part;
    mkdirSync(notes, { recursive: true });
    const store = new ObjectStore(this.#workspace, remote);
    const copy = new Repository(this.#workspace, remote, join(directory, '.git'), directory);
    const files = new TrackedFiles(copy, directory, notes);
    files.rememberLeftIndex();

    const { commit, outline } = await this.#checkOut(part, store, copy, files).catch(async (error: unknown) => {
      const mayBeTheStore = error instanceof ProgramFailed && !(error instanceof SourceUnavailable);
      throw mayBeTheStore && (await store.lock(() => store.removeIfDamaged()))
        ? new SourceRepaired(error.message)
        : error;
    });
    await (this.#step.submodules
      ? this.#resetSubmodules(part, copy, outline)
      : this.#emptySubmodules(directory, outline));
    if (leftovers !== 'all') {
      await despiteReadOnly(this.#workspace, directory, () =>
        files.clean(outline, { ignoredToo: leftovers === 'none' }),
      );
    }
    if (patch && !patch.outline.isGitFormat) {
      await files.distrust(patch.outline.names, commit.length);
      await this.#apply(patch);
    }
    return commit;
  }

  async #checkOut(
    part: Part,
    store: ObjectStore,
    copy: Repository,
    files: TrackedFiles,
  ): Promise<{ commit: string; outline: Outline }> {
    const obtained = await this.#renew(part, store, copy);
    if (!part.isSubmodule) this.#top = { copy, ref: part.target.ref, refs: obtained.refs };
    const head = part.mergeInto === null ? obtained.commit : await mergedInto(part.mergeInto, copy, obtained);
    writeRefs(copy, obtained.refs, head, head === obtained.commit ? await branchToBeOn(part, copy, obtained) : null);
    if (part.isCopied) await files.refresh();
    const outline = await files.become(
      part.patch?.outline.isGitFormat ? await this.#patchedTree(part.patch, copy, files, head) : head,
    );
    return { commit: obtained.commit, outline };
  }

  /** What only a fork has is fetched into its own working copy, and so never gets into the store. */
  async #renew(part: Part, store: ObjectStore, copy: Repository): Promise<Obtained> {
    const { target, notes, sparse, isTrusted } = part;
    const isPinned = target.hash !== null && part.mergeInto === null;
    const { refs, obtained } = await store.lock(async () => {
      const refs = await store.update(target, isPinned ? this.#workspace.requestedAt : this.#beganAt);
      const obtained = isTrusted ? await obtain(store, target, refs) : null;
      await packLooseObjects(store);
      recordPacks(store.gitDirectory);
      await renewGitDirectory(copy, { notes, sparse, objectFormat: store.objectFormat });
      await sharePacks(store.gitDirectory, copy.gitDirectory, { isTrusted: isTrusted && !this.#workspace.isConfined });
      return { refs, obtained };
    });
    if (obtained) return obtained;
    // These tell the remote what need not be sent again.
    writeRemoteRefs(copy, refs);
    return obtain(copy, target, refs);
  }

  /** The files go straight from the last try's to this one's, so that one which is the same in both keeps its time. */
  async #patchedTree(patch: CheckedPatch, copy: Repository, files: TrackedFiles, head: string): Promise<string> {
    let tree = head;
    const makeTree = async (form: Patch): Promise<void> => void (tree = await files.patched(head, form));
    if (await succeeds(makeTree(patch))) return tree;
    // This fails if a damaged object is why the patch did not apply.
    await copy.read(['cat-file', '--batch'], {
      stdin: bytesOf(patch.outline.names.map((name) => `${head}:${name}\n`).join('')),
    });
    // Fitting the patch's line ends, or saying what is wrong with it, takes the files.
    await files.become(head);
    await this.#apply(patch, makeTree);
    return tree;
  }

  /** A patch that does not apply is no fault of the working copy. */
  async #apply(patch: CheckedPatch, applyGitPatch?: (form: Patch) => Promise<void>): Promise<void> {
    await applyPatch(patch, { metadata: this.metadata, applyGitPatch }, this.#workspace).catch((error: unknown) => {
      throw error instanceof ProgramFailed ? new SourceUnavailable(error.message, { cause: error }) : error;
    });
  }

  async #resetSubmodules(parent: Part, copy: Repository, { submodules }: Outline): Promise<void> {
    if (submodules.length === 0 || !existsSync(join(parent.directory, '.gitmodules'))) return;
    const urls = await submoduleUrls(copy);
    for (const { name, commit } of submodules) {
      const url = urls.get(textOf(name));
      if (url === undefined) continue;
      // The tree chose this address, so git allows it only the protocols that it allows a submodule.
      const env = { ...parent.remote.env, GIT_PROTOCOL_FROM_USER: '0' };
      await this.#resetPart({
        ...parent,
        directory: join(parent.directory, textOf(name)),
        notes: join(parent.notes, 'modules', createHash('sha256').update(name).digest('hex').slice(0, 16)),
        remote: { ...parent.remote, url, env, depth: null, filter: null },
        target: { ref: 'HEAD', hash: commit },
        ...{ patch: null, sparse: [], mergeInto: null, isSubmodule: true },
      });
    }
  }

  /** A step may have filled them by itself, and their repositories went with the old .git. */
  async #emptySubmodules(directory: string, { submodules }: Outline): Promise<void> {
    for (const path of submodules.map(({ name }) => join(directory, textOf(name)))) {
      if (readdirSync(path).length === 0) continue;
      await removeTree(this.#workspace, path);
      mkdirSync(path);
    }
  }
}

/** A revision that came without a branch is on the default one only if that has it. */
async function branchToBeOn(
  { target, isSubmodule }: Part,
  copy: Repository,
  { commit, ref, refs }: Obtained,
): Promise<string | null> {
  if (isSubmodule || !ref?.startsWith(HEADS)) return null;
  const tip = refs.objects.get(ref) ?? commit;
  const isOnIt =
    target.ref !== 'HEAD' || tip === commit || (await succeeds(copy.run(['merge-base', '--is-ancestor', commit, tip])));
  return isOnIt ? ref : null;
}
