import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { StepOf } from '../../../events/config/steps.js';
import { removeTree } from '../checkout/directories.js';
import { removeEntries, requireMetadata } from '../checkout/tidying.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { UTF8_LOCALE } from '../common/locale.js';
import { succeeds } from '../common/succeeds.js';
import type { RunOptions, Workspace } from '../common/workspace.js';
import { type ManifestEntry, manifestIn, pathsWith, stanzasIn, valueOf } from './output.js';

/** What would be a pattern, an option or a part of the address that the branch is pulled from. */
const NOT_A_BRANCH = /^-|[?*,;%+&#=!^{}[\]\\\s\p{Cc}]/u;

interface Place {
  readonly id: string;
  readonly branch: string;
}

export class Monotone implements VersionControl {
  readonly metadata = '_MTN';
  readonly #step: StepOf<'mtn'>;
  readonly #workspace: Workspace;
  readonly #database: string;
  #created: Place | null = null;

  constructor(step: StepOf<'mtn'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
    this.#database = join(workspace.store, 'monotone', 'pulled.mtn');
  }

  settings(): unknown {
    const { type, repourl } = this.#step;
    return { type, repourl };
  }

  async create(directory: string, target: Target): Promise<void> {
    // The database goes with its journal, as it may be what was broken, or be of another repository.
    await removeTree(this.#workspace, dirname(this.#database));
    await mkdir(dirname(this.#database));
    await this.#run(directory, ['db', 'init']);
    const place = await this.#obtain(directory, target);
    await this.#run(directory, ['checkout', ...optionsFor(place), '.']);
    this.#created = place;
  }

  async update(directory: string, target: Target): Promise<string> {
    if (this.#created) return this.#created.id;
    requireMetadata(directory, '_MTN/revision');
    const place = await this.#obtain(directory, target);
    await this.#revert(directory);
    await this.#run(directory, ['update', ...optionsFor(place)]);
    return place.id;
  }

  async clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    // An inventory does not enter an ignored directory, even if that has tracked files.
    const tracked = await this.#manifest(directory);
    const ignored = new Set(
      ignoredToo ? [] : pathsWith('ignored', stanzasIn(await this.#automate(directory, 'inventory'))),
    );
    const isIgnored = (path: string): boolean => path !== '.' && (ignored.has(path) || isIgnored(dirname(path)));
    await removeEntries(
      this.#workspace,
      directory,
      tracked,
      (path) => path !== this.metadata && !tracked.has(path) && !isIgnored(path),
    );
  }

  async #manifest(directory: string): Promise<Map<string, ManifestEntry>> {
    const base = (await this.#automate(directory, 'get_base_revision_id')).trim();
    return manifestIn(await this.#automate(directory, 'get_manifest_of', base));
  }

  async #revert(directory: string): Promise<void> {
    const manifest = await this.#manifest(directory);
    // Monotone follows links, and takes no changed mode for a change.
    await removeEntries(this.#workspace, directory, manifest, (path, { status }) => {
      const entry = manifest.get(path);
      if (!entry) return false;
      if (entry.content === null) return !status.isDirectory();
      return !status.isFile() || entry.executable !== Boolean(status.mode & 0o100);
    });
    await this.#run(directory, ['revert', '.']);
  }

  async #obtain(directory: string, target: Target): Promise<Place> {
    const { revision } = target;
    const branch = target.branch ?? this.#step.branch;
    if (NOT_A_BRANCH.test(branch)) throw new SourceUnavailable(`${JSON.stringify(branch)} is not a valid mtn branch`);
    if (revision !== null && !/^[0-9a-f]{4,40}$/.test(revision)) {
      throw new SourceUnavailable(`${JSON.stringify(revision)} is not a valid mtn revision: give its id`);
    }
    // The empty key pulls anonymously, so that no passphrase is wanted.
    const pull = ['pull', '--key=', '--ticker=none', '--', `${this.#step.repourl}?${branch}`];
    const pulled = await succeeds(this.#run(directory, pull));
    // This throws if the database is at fault.
    const found = await this.#automate(directory, ...(revision ? ['select', `i:${revision}`] : ['heads', branch]));
    const [id, ...others] = found.split('\n').filter(Boolean);
    if (!pulled && (!id || id !== revision)) throw new SourceUnavailable('mtn could not pull from the repository');
    if (!id) {
      throw new SourceUnavailable(
        revision ? `the branch ${branch} has no revision ${revision}` : `the repository has no branch ${branch}`,
      );
    }
    if (others.length > 0) {
      throw new SourceUnavailable(
        revision ? `several revisions start with ${revision}` : `the branch ${branch} has several heads: merge them`,
      );
    }
    return { id, branch: revision ? await this.#branchOf(directory, id, branch) : branch };
  }

  /** Monotone checks a revision out only on a branch of its own, and it may be an ancestor from another. */
  async #branchOf(directory: string, id: string, preferred: string): Promise<string> {
    const certs = stanzasIn(await this.#automate(directory, 'certs', id));
    const branches = certs.filter((cert) => valueOf(cert, 'name') === 'branch').map((cert) => valueOf(cert, 'value'));
    return branches.includes(preferred) ? preferred : (branches[0] ?? preferred);
  }

  #automate(directory: string, ...args: string[]): Promise<string> {
    return this.#workspace.read(this.#command(['automate', ...args]), this.#in(directory));
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run(this.#command(args), this.#in(directory));
  }

  #command(args: readonly string[]): string[] {
    return ['mtn', '--non-interactive', `--db=${this.#database}`, ...args];
  }

  #in(directory: string): RunOptions {
    return { cwd: directory, env: { SSH_ASKPASS_REQUIRE: 'never', ...this.#step.env, ...UTF8_LOCALE } };
  }
}

const optionsFor = ({ id, branch }: Place): string[] => [`--revision=${id}`, `--branch=${branch}`];
