import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { StepOf } from '../../../events/config/steps.js';
import { branchUrl } from '../checkout/branch-url.js';
import { removeTree } from '../checkout/directories.js';
import { removeEntries, requireMetadata } from '../checkout/tidying.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import { darcsEnvironment, LIST_CHANGES, LIST_TRACKED, trackedIn, untrackedIn } from './command.js';

/** A revision is a context: the text that lists a repository's patches back to its last tag. */
export class Darcs implements VersionControl {
  readonly metadata = '_darcs';
  readonly #step: StepOf<'darcs'>;
  readonly #workspace: Workspace;
  /** Holds darcs's cache, which spares a clone from fetching what an earlier one has. */
  readonly #home: string;
  #isNew = false;

  constructor(step: StepOf<'darcs'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
    this.#home = join(workspace.store, 'darcs');
  }

  settings({ branch }: Target): unknown {
    return { type: this.#step.type, url: branchUrl(this.#step.repourl, branch) };
  }

  async create(directory: string, target: Target): Promise<void> {
    await rename(await this.#clone(target), directory);
    this.#isNew = true;
  }

  async update(directory: string, target: Target): Promise<string> {
    requireMetadata(directory, '_darcs/format');
    if (!this.#isNew) await this.#moveTo(directory, await this.#clone(target));
    return this.#read(directory, ['log', '--context']);
  }

  async clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    const tracked = await this.#tracked(directory);
    const listed = ignoredToo ? null : await this.#untracked(directory);
    // Darcs does not see links, so it lists none.
    await removeEntries(this.#workspace, directory, tracked, (path, { status }) => {
      return path !== this.metadata && !tracked.has(path) && (!listed || listed.has(path) || status.isSymbolicLink());
    });
  }

  /** Only a clone can go to a context. The copy takes over its history, and keeps the files that have not changed. */
  async #moveTo(directory: string, clone: string): Promise<void> {
    const [before, after] = [await this.#tracked(directory), await this.#tracked(clone)];
    const either = new Set([...before, ...after]);
    await removeEntries(this.#workspace, directory, either, (path, { status }) => {
      // Darcs knows neither links nor modes, so reverting would leave them.
      const isPlain = status.isDirectory() || (status.isFile() && !(status.mode & 0o100));
      return after.has(path) ? !isPlain : before.has(path);
    });
    await removeTree(this.#workspace, join(directory, this.metadata));
    await rename(join(clone, this.metadata), join(directory, this.metadata));
    await removeTree(this.#workspace, clone);
    await this.#run(directory, ['revert', '--all', '--ignore-times', '--quiet']);
  }

  async #clone({ branch, revision }: Target): Promise<string> {
    const url = branchUrl(this.#step.repourl, branch);
    const clone = join(this.#home, 'clone');
    await mkdir(this.#home, { recursive: true });
    await removeTree(this.#workspace, clone);
    const options = ['--lazy', '--no-patch-index', '--dont-set-scripts-executable', ...(await this.#select(revision))];
    if (await succeeds(this.#run(this.#home, ['clone', ...options, '--', url, 'clone']))) return clone;
    const answers = revision !== null && (await succeeds(this.#run(this.#home, ['log', '--count', `--repo=${url}`])));
    throw new SourceUnavailable(
      answers ? `the repository ${url} lacks patches of this revision` : `darcs could not get the repository ${url}`,
    );
  }

  async #select(revision: string | null): Promise<string[]> {
    if (revision === null) return [];
    if (/^[0-9a-f]{40}$/.test(revision)) return [`--to-hash=${revision}`];
    if (!/^\s*Context:\s*(\[|$)/.test(revision)) {
      throw new SourceUnavailable("a darcs revision is the output of `darcs log --context`, or a patch's hash");
    }
    // Forms and command lines trim text, and change its line ends.
    const lines = /Context:\r/.test(revision) ? revision.replaceAll('\r\n', '\n') : revision;
    await writeFile(join(this.#home, 'context'), `\n${lines.trim()}\n`);
    return ['--context=context'];
  }

  async #tracked(directory: string): Promise<Set<string>> {
    return new Set(trackedIn(await this.#read(directory, LIST_TRACKED)));
  }

  async #untracked(directory: string): Promise<Set<string>> {
    const changes = await this.#read(directory, LIST_CHANGES).catch((error: unknown) => {
      if (error instanceof ProgramFailed) return '';
      throw error;
    });
    return new Set(untrackedIn(changes));
  }

  #read(directory: string, args: readonly string[]): Promise<string> {
    return this.#workspace.read(['darcs', ...args], this.#in(directory));
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run(['darcs', ...args], this.#in(directory));
  }

  #in(directory: string): RunOptions {
    const env = { SSH_ASKPASS_REQUIRE: 'never', ...this.#step.env, ...darcsEnvironment(this.#home) };
    return { cwd: directory, env };
  }
}
