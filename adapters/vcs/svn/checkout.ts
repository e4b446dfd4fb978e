import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import type { StepOf } from '../../../events/config/steps.js';
import { branchUrl } from '../checkout/branch-url.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import { pegged, SVN_LOCALE, svnCommand } from './command.js';

const REVISION = /^(r?\d+|HEAD|\{[\w :.+-]+\})$/i;
/** A line of `svn status` whose columns show a change, a lock, a switch or a conflict. X marks an external. */
const DISTURBED = /^(?! {4}[ X]. |X)[ ACDMR!~][ CM][ L][ +][ SX][ K][ C] /m;

export class Svn implements VersionControl {
  readonly metadata = '.svn';
  readonly #step: StepOf<'svn'>;
  readonly #workspace: Workspace;
  #created: string | null = null;

  constructor(step: StepOf<'svn'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(): unknown {
    return { type: 'svn', repourl: this.#step.repourl };
  }

  async create(directory: string, target: Target): Promise<void> {
    const { url, revision } = await this.#resolve(directory, target);
    await this.#run(directory, ['checkout'], [pegged(url, revision), '.']);
    this.#created = revision;
  }

  async update(directory: string, target: Target): Promise<string> {
    if (this.#created !== null) return this.#created;
    // Without its own .svn, the directory could be taken for a part of a working copy that encloses it.
    if (!(await lstat(join(directory, '.svn')).catch(() => null))?.isDirectory()) {
      throw new ProgramFailed('it has no .svn');
    }
    const { url, revision } = await this.#resolve(directory, target);
    const revert = ['revert', '--quiet', '--recursive'];
    await this.#run(directory, ['cleanup', '--include-externals']);
    await this.#run(directory, revert);
    // Unlike update, switch moves between branches, and also undoes a build's own switches.
    const options = ['--force', '--ignore-ancestry', '--set-depth=infinity', '--accept=postpone'];
    await this.#run(directory, ['switch', ...options], [pegged(url, revision), '.']);
    if (await this.#isPristine(directory)) return revision;
    // Untracked files that were in the way have become local changes.
    await this.#run(directory, revert);
    if (await this.#isPristine(directory)) return revision;
    throw new ProgramFailed('it has changes that cannot be reverted');
  }

  clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    const ignored = ignoredToo ? ['--remove-ignored'] : [];
    return this.#run(directory, ['cleanup', '--quiet', '--include-externals', '--remove-unversioned', ...ignored]);
  }

  /** Asks the repository alone, so a failure here says nothing against the working copy. */
  async #resolve(directory: string, target: Target): Promise<{ url: string; revision: string }> {
    const url = branchUrl(this.#step.repourl, target.branch);
    const wanted = target.revision?.trim() ?? 'HEAD';
    if (!REVISION.test(wanted)) {
      throw new SourceUnavailable(`${JSON.stringify(wanted)} is not an svn revision: give a number, HEAD or {DATE}`);
    }
    try {
      const info = svnCommand(['info', '--show-item=revision'], [pegged(url, wanted)]);
      return { url, revision: (await this.#workspace.read(info, this.#in(directory))).trim() };
    } catch (error) {
      if (!(error instanceof ProgramFailed)) throw error;
      throw new SourceUnavailable(`svn could not get revision ${wanted} of ${url}`);
    }
  }

  async #isPristine(directory: string): Promise<boolean> {
    return !DISTURBED.test(await this.#workspace.read(svnCommand(['status', '--quiet'], ['.']), this.#in(directory)));
  }

  #run(directory: string, args: readonly string[], targets = ['.']): Promise<void> {
    return this.#workspace.run(svnCommand(args, targets), this.#in(directory));
  }

  #in(directory: string): RunOptions {
    return { cwd: directory, env: { SSH_ASKPASS_REQUIRE: 'never', ...this.#step.env, ...SVN_LOCALE } };
  }
}
