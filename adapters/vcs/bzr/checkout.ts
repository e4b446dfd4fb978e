import type { StepOf } from '../../../events/config/steps.js';
import { branchUrl } from '../checkout/branch-url.js';
import { removeEntries, requireMetadata } from '../checkout/tidying.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import { BZR_ENVIRONMENT, bzrCommand, revisionIn } from './command.js';

const REVERT = ['revert', '--quiet', '--no-backup'];

export class Bazaar implements VersionControl {
  readonly metadata = '.bzr';
  readonly #step: StepOf<'bzr'>;
  readonly #workspace: Workspace;

  constructor(step: StepOf<'bzr'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(target: Target): unknown {
    return { type: this.#step.type, url: this.#urlOf(target) };
  }

  async create(directory: string, target: Target): Promise<void> {
    const branch = ['branch', '--use-existing-dir', '--standalone', '--', this.#urlOf(target), '.'];
    if (await succeeds(this.#run(directory, branch))) return;
    throw new SourceUnavailable(`bzr could not get the branch ${this.#urlOf(target)}`);
  }

  async update(directory: string, target: Target): Promise<string> {
    requireMetadata(directory, '.bzr/branch-format');
    const revision = await this.#resolve(directory, target);
    await this.#run(directory, REVERT);
    if (revision === revisionIn(await this.#read(directory, ['revision-info', '--tree']))) return revision;
    await this.#run(directory, ['pull', '--quiet', '--overwrite', `--revision=${revision}`, '--', this.#urlOf(target)]);
    // A build's files that were in the way have left conflicts.
    await this.#run(directory, REVERT);
    return revision;
  }

  /** `clean-tree` would spare the repositories that a build made inside the tree. */
  async clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    const list = async (kind: string): Promise<Set<string>> =>
      new Set((await this.#read(directory, ['ls', '--recursive', '--null', kind])).split('\0'));
    const tracked = await list('--versioned');
    const spared = new Set([this.metadata, ...tracked, ...(ignoredToo ? [] : await list('--ignored'))]);
    await removeEntries(this.#workspace, directory, tracked, (path) => !spared.has(path));
  }

  /** Asks the branch itself, since a number means something else once it has been overwritten. */
  async #resolve(directory: string, target: Target): Promise<string> {
    const url = this.#urlOf(target);
    const ask = (...options: string[]): Promise<string | null> =>
      this.#read(directory, ['revision-info', `--directory=${url}`, ...options]).then(revisionIn, (error: unknown) => {
        if (error instanceof ProgramFailed) return null;
        throw error;
      });
    const found = await (target.revision === null ? ask() : ask(`--revision=${specifierOf(target.revision)}`));
    if (found !== null) return found;
    const answers = target.revision !== null && (await ask()) !== null;
    throw new SourceUnavailable(
      answers ? `the branch ${url} has no revision ${target.revision}` : `bzr could not get the branch ${url}`,
    );
  }

  #urlOf({ branch }: Target): string {
    return branchUrl(this.#step.repourl, branch);
  }

  #read(directory: string, args: readonly string[]): Promise<string> {
    return this.#workspace.read(bzrCommand(args), this.#in(directory));
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run(bzrCommand(args), this.#in(directory));
  }

  #in(directory: string): RunOptions {
    return { cwd: directory, env: { SSH_ASKPASS_REQUIRE: 'never', ...this.#step.env, ...BZR_ENVIRONMENT } };
  }
}

/** Whatever is not a number is an id, so that a job cannot use a specifier such as `branch:URL`. */
function specifierOf(revision: string): string {
  if (/^\d+(\.\d+)*$/.test(revision)) return `revno:${revision}`;
  if (/\.\.|[\s\p{Cc}]/u.test(revision)) {
    throw new SourceUnavailable(`${JSON.stringify(revision)} is not a valid bzr revision: give a number or revid:ID`);
  }
  return revision.startsWith('revid:') ? revision : `revid:${revision}`;
}
