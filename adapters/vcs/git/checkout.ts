import { existsSync } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { StepOf } from '../../../events/config/steps.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import type { Patch } from '../patches/patch.js';
import { gitApply } from '../patches/plain-git.js';
import { insideRepository, outsideRepository } from './environment.js';
import { removeLocks } from './locks.js';
import { type GitTarget, isFullHash, toGitTarget } from './target.js';

const BRANCHES_AND_TAGS = ['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*'];
/** Where a ref that is neither a branch nor a tag is fetched to. */
const OTHER_REF = 'refs/buildloom/wanted';
/** Housekeeping in the background would outlive the step, and hold locks that the next one takes for stale. */
const NO_DETACHING = ['--config=gc.autoDetach=false', '--config=maintenance.autoDetach=false'];
const CHECK_OBJECTS = ['rev-list', '--quiet', '--objects', '--all'];
const IN_SUBMODULES = ['submodule', '--quiet', 'foreach', '--recursive', 'git'];

export class Git implements VersionControl {
  readonly metadata = '.git';
  readonly #step: StepOf<'git'>;
  readonly #workspace: Workspace;

  constructor(step: StepOf<'git'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(): unknown {
    const { type, repourl, submodules } = this.#step;
    return { type, repourl, submodules };
  }

  async create(directory: string): Promise<void> {
    // Without --no-local, a repository on this disk would share its object files with the build.
    const options = ['--no-checkout', '--no-local', '--origin=origin', ...NO_DETACHING];
    await this.#workspace.run(['git', 'clone', ...options, '--', this.#step.repourl, '.'], {
      cwd: directory,
      env: outsideRepository(this.#step.env),
    });
  }

  async update(directory: string, target: Target): Promise<string> {
    const wanted = toGitTarget(target);
    const gitDirectory = join(directory, '.git');
    // A file or a link in its place would lead to some other repository.
    if (!(await lstat(gitDirectory).catch(() => null))?.isDirectory()) throw new ProgramFailed('it has no .git');
    await removeLocks(gitDirectory);
    const commit = await this.#obtain(directory, wanted);
    await this.#run(directory, ['checkout', '--quiet', '--force', '--no-recurse-submodules', '--detach', commit, '--']);
    if (this.#hasSubmodules(directory)) await this.#updateSubmodules(directory);
    return commit;
  }

  async clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    // The second f removes repositories that a build made inside the tree.
    const clean = ['clean', ignoredToo ? '-qffdx' : '-qffd'];
    await this.#run(directory, clean);
    if (this.#hasSubmodules(directory)) await this.#run(directory, [...IN_SUBMODULES, ...clean]);
  }

  /**
   * Patches the index and checks the result out. Patching the files, git would go by the attributes from before the
   * patch, and look through links that the patch removes.
   */
  async applyGitPatch(directory: string, patch: Patch): Promise<void> {
    await this.#workspace.run(['git', ...gitApply(patch), '--cached'], { ...this.#in(directory), stdin: patch.body });
    const patched = (await this.#workspace.read(['git', 'write-tree'], this.#in(directory))).trim();
    await this.#run(directory, ['read-tree', '--reset', '--no-recurse-submodules', 'HEAD']);
    // In a copy of a working copy, git takes every file for changed until it has looked again.
    await this.#run(directory, ['update-index', '-q', '--refresh']);
    await this.#run(directory, ['read-tree', '--reset', '-u', '--no-recurse-submodules', patched]);
    // Git leaves the files of a submodule that the patch removes.
    if (this.#step.submodules) await this.#run(directory, ['clean', '-qffdx']);
    if (this.#hasSubmodules(directory)) await this.#updateSubmodules(directory);
  }

  async #obtain(directory: string, { ref, hash }: GitTarget): Promise<string> {
    const commit = await (hash ? this.#obtainHash(directory, hash, ref) : this.#obtainTip(directory, ref));
    if (commit) return commit;
    const wanted = hash ? `revision ${hash}` : ref === 'HEAD' ? 'default branch' : `branch or tag ${ref}`;
    throw new SourceUnavailable(`the repository has no ${wanted}`);
  }

  async #obtainTip(directory: string, ref: string): Promise<string | null> {
    if (ref === 'HEAD' || ref.startsWith('refs/')) {
      await this.#fetchAll(directory, `+${ref}:${OTHER_REF}`);
      return this.#findCommit(directory, OTHER_REF);
    }
    await this.#fetchAll(directory);
    const commit = await this.#findCommit(directory, `refs/remotes/origin/${ref}`, `refs/tags/${ref}`);
    // The other side can complete a name such as pull/1/head.
    return commit ?? this.#fetchAndFind(directory, ref, OTHER_REF);
  }

  async #obtainHash(directory: string, hash: string, ref: string): Promise<string | null> {
    // An abbreviation could match an old commit here while it means a new one there.
    const present = isFullHash(hash) ? await this.#findCommit(directory, hash) : null;
    if (present) return present;
    await this.#fetchAll(directory);
    return (
      (await this.#findCommit(directory, hash)) ??
      (await this.#fetchAndFind(directory, ref, hash)) ??
      // After a force push no ref leads to the commit, but most servers still hand it out.
      (isFullHash(hash) ? this.#fetchAndFind(directory, hash, hash) : null)
    );
  }

  async #fetchAll(directory: string, ...more: string[]): Promise<void> {
    // Pruning clears the way when a branch a/b succeeds a branch a.
    if (await this.#fetch(directory, ['--prune'], [...BRANCHES_AND_TAGS, ...more])) return;
    // Git's exit code does not say which side is at fault. This throws if it is ours.
    await this.#run(directory, CHECK_OBJECTS);
    throw new SourceUnavailable('git could not fetch from the repository');
  }

  async #fetchAndFind(directory: string, source: string, name: string): Promise<string | null> {
    const fetched = await this.#fetch(directory, ['--no-tags'], [`+${source}:${OTHER_REF}`]);
    return fetched ? this.#findCommit(directory, name) : null;
  }

  #fetch(directory: string, options: readonly string[], refspecs: readonly string[]): Promise<boolean> {
    const fetch = ['fetch', '--no-recurse-submodules', ...options, '--', this.#step.repourl, ...refspecs];
    return succeeds(this.#run(directory, fetch));
  }

  /** The commit of the first name that has one. Unlike rev-parse, cat-file fails only for a broken repository. */
  async #findCommit(directory: string, ...names: string[]): Promise<string | null> {
    const stdin = Buffer.from(names.map((name) => `${name}^{commit}\n`).join(''));
    const lines = await this.#workspace.read(['git', 'cat-file', '--batch-check'], { ...this.#in(directory), stdin });
    return /^([0-9a-f]+) commit /m.exec(lines)?.[1] ?? null;
  }

  #hasSubmodules(directory: string): boolean {
    return this.#step.submodules && existsSync(join(directory, '.gitmodules'));
  }

  async #updateSubmodules(directory: string): Promise<void> {
    await this.#run(directory, ['submodule', '--quiet', 'sync', '--recursive']);
    const update = ['submodule', 'update', '--init', '--force', '--checkout', '--recursive'];
    if (await succeeds(this.#run(directory, update))) return;
    await this.#run(directory, [...IN_SUBMODULES, ...CHECK_OBJECTS, 'HEAD']);
    await this.#checkRoomForSubmodules(directory);
    throw new SourceUnavailable('git could not fetch the submodules');
  }

  /** Git will not put a submodule where an earlier build has left files. */
  async #checkRoomForSubmodules(directory: string): Promise<void> {
    const index = await this.#workspace.read(['git', 'ls-files', '--stage', '-z'], this.#in(directory));
    for (const entry of index.split('\0').filter((line) => line.startsWith('160000 '))) {
      const path = entry.slice(entry.indexOf('\t') + 1);
      const names = await readdir(join(directory, path)).catch((): string[] => []);
      if (names.length > 0 && !names.includes('.git')) throw new ProgramFailed(`files are in the way of ${path}`);
    }
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run(['git', ...args], this.#in(directory));
  }

  #in(directory: string): RunOptions {
    return { cwd: directory, env: insideRepository(this.#step.env, directory) };
  }
}
