import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import type { StepOf } from '../../../events/config/steps.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import { escapeP4, LATEST_CHANGE, taggedRecords } from './output.js';

export class P4 implements VersionControl {
  /** The server keeps all of it. */
  readonly metadata = '';
  readonly #step: StepOf<'p4'>;
  readonly #workspace: Workspace;

  constructor(step: StepOf<'p4'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings({ branch }: Target): unknown {
    const { type, repourl, p4user } = this.#step;
    return { type, repourl, p4user, files: this.#depotFiles(branch), host: hostname() };
  }

  async create(directory: string, { branch }: Target): Promise<void> {
    await this.#defineClient(directory, branch);
    // The server still believes that the client has the files which were wiped.
    await this.#run(directory, ['revert', '-k', clientFiles(directory)]);
    await this.#run(directory, ['sync', '-q', '-k', `${clientFiles(directory)}#none`]);
  }

  async update(directory: string, target: Target): Promise<string> {
    const change = await this.#resolve(directory, target);
    const files = clientFiles(directory);
    await this.#run(directory, ['revert', files]);
    // A sync trusts the server's record of the files, so they must first agree with it.
    await this.#run(directory, ['clean', '-e', '-d', files]);
    await this.#run(directory, ['sync', `${files}@${change}`]);
    return change;
  }

  clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    return this.#run(directory, ['clean', '-a', ...(ignoredToo ? ['-I'] : []), clientFiles(directory)]);
  }

  async #defineClient(directory: string, branch: string | null): Promise<void> {
    const form = [
      `Client: ${clientOf(directory)}`,
      `Root: ${directory}`,
      'Options: allwrite clobber nocompress unlocked nomodtime rmdir',
      'LineEnd: unix',
      `View:\n\t"${this.#depotFiles(branch)}" "${clientFiles(directory)}"\n`,
    ];
    const options = { ...this.#in(directory), stdin: Buffer.from(form.join('\n\n')) };
    if (await succeeds(this.#workspace.run(this.#command(directory, ['client', '-i']), options))) return;
    throw new SourceUnavailable(
      `p4 could not set up a client for ${this.#depotFiles(branch)} on ${this.#step.repourl}`,
    );
  }

  async #resolve(directory: string, { branch, revision }: Target): Promise<string> {
    const files = this.#depotFiles(branch);
    const wanted = revision?.trim().replace(/^@/, '');
    if (wanted !== undefined && !/^\d+$/.test(wanted)) {
      throw new SourceUnavailable(`${JSON.stringify(revision)} is not a p4 revision: give a changelist's number`);
    }
    // Perforce would take a number that it has not reached yet for the latest.
    if (wanted && Number(wanted) > Number((await this.#latestChange(directory)) ?? 0)) {
      throw new SourceUnavailable(`the server has no changelist ${wanted}`);
    }
    const latest = await this.#latestChange(directory, wanted ? `${files}@${wanted}` : files);
    if (!latest) throw new SourceUnavailable(`the server has no ${files}${wanted ? ` at changelist ${wanted}` : ''}`);
    return wanted ?? latest;
  }

  async #latestChange(directory: string, ...files: string[]): Promise<string | undefined> {
    try {
      const command = this.#command(directory, ['-ztag', ...LATEST_CHANGE, ...files]);
      return taggedRecords(await this.#workspace.read(command, this.#in(directory)))[0]?.change;
    } catch (error) {
      if (!(error instanceof ProgramFailed)) throw error;
      throw new SourceUnavailable(`p4 could not list the changes on ${this.#step.repourl}`);
    }
  }

  #depotFiles(branch: string | null): string {
    const parts = branch?.replace(/\/$/, '').split('/') ?? [];
    if (parts.some((part) => /^\.{0,2}$|\.\.\.|["\p{Cc}]/u.test(part))) {
      throw new SourceUnavailable(`${JSON.stringify(branch)} is not a valid branch: it must be a path below p4base`);
    }
    return [this.#step.p4base.replace(/\/+$/, ''), ...parts.map(escapeP4), '...'].join('/');
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run(this.#command(directory, args), this.#in(directory));
  }

  #command(directory: string, args: readonly string[]): string[] {
    const { repourl, p4user } = this.#step;
    return ['p4', '-p', repourl, ...(p4user === null ? [] : ['-u', p4user]), '-c', clientOf(directory), ...args];
  }

  #in(directory: string): RunOptions {
    // Perforce believes PWD rather than asking the system.
    return { cwd: directory, env: { ...this.#step.env, PWD: directory } };
  }
}

/** The server records what a client has, so no two working copies may share one. */
function clientOf(directory: string): string {
  return `buildloom_${createHash('sha256').update(`${hostname()}:${directory}`).digest('hex').slice(0, 16)}`;
}

const clientFiles = (directory: string): string => `//${clientOf(directory)}/...`;
