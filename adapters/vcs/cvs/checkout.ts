import { lstatSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { StepOf } from '../../../events/config/steps.js';
import { system } from '../../platform/os/system.js';
import { readIfPresent } from '../../platform/system/files.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type Workspace } from '../common/workspace.js';
import { checkOutModule, CVS_TAG, cvsCheckout, type CvsSelection } from './command.js';
import { cvsDirectories, type CvsDirectory, isCvsDirectory, stickyTagOf } from './entries.js';

/** Loose, for cvs reads many forms of date. */
const DATE = /^\w[\w ,:./+-]*$/;

export class Cvs implements VersionControl {
  readonly metadata = 'CVS';
  readonly #step: StepOf<'cvs'>;
  readonly #workspace: Workspace;

  constructor(step: StepOf<'cvs'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(): unknown {
    const { type, repourl, module } = this.#step;
    return { type, repourl, module };
  }

  /** One command both makes and updates a working copy. Unlike `cvs update`, it heeds the module's definition. */
  async create(): Promise<void> {}

  async update(directory: string, target: Target): Promise<string> {
    const { branch, revision } = target;
    if (branch !== null && !CVS_TAG.test(branch)) {
      throw new SourceUnavailable(`${JSON.stringify(branch)} is not a valid cvs branch`);
    }
    if (revision !== null && !CVS_TAG.test(revision) && !DATE.test(revision)) {
      throw new SourceUnavailable(`${JSON.stringify(revision)} is not a cvs revision: give a date or a tag`);
    }
    // Cvs would merge into a changed file, and takes no notice of a changed mode. It fetches a missing file anew.
    const isNew = readdirSync(directory).length === 0;
    if (!isNew) await this.#remove(directory, (each) => touchedIn(directory, each));
    const tag = stickyTagOf(directory)?.name;
    const got = await this.#obtain(directory, target);
    if (isNew || stickyTagOf(directory)?.name === tag) return got;
    // A file that is the same under both tags is not written again, and would still name the old one.
    await this.#remove(directory, (each) => namingTagIn(directory, each));
    return this.#obtain(directory, { branch, revision: got });
  }

  async #obtain(directory: string, target: Target): Promise<string> {
    const got = await checkOutModule(directory, target, async (options, selection) => {
      if (await this.#checkOut(directory, [...options, ...selection], 'run')) return;
      if (await this.#isAvailable(directory, selection)) throw new ProgramFailed('cvs could not update the files');
      throw new SourceUnavailable(`cvs could not get ${this.#describe(target)}`);
    });
    if (got === null) throw new SourceUnavailable(`there are no files in ${this.#describe(target)}`);
    return got;
  }

  clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    return this.#remove(directory, ({ strangers }) =>
      strangers.filter(({ ignored }) => ignoredToo || !ignored).map(({ name }) => name),
    );
  }

  /** Prints the topmost files, which takes no working copy. */
  #isAvailable(directory: string, selection: CvsSelection): Promise<boolean> {
    return this.#checkOut(directory, ['-l', '-p', ...selection], 'read');
  }

  #checkOut(directory: string, options: readonly string[], how: 'run' | 'read'): Promise<boolean> {
    const { repourl: root, module: name } = this.#step;
    // A date that names no zone is then the same moment on every slave.
    const env = { SSH_ASKPASS_REQUIRE: 'never', TZ: 'UTC', ...this.#step.env };
    return succeeds(this.#workspace[how](cvsCheckout({ root, name }, options), { cwd: dirname(directory), env }));
  }

  async #remove(top: string, pick: (directory: CvsDirectory) => string[]): Promise<void> {
    if (!isCvsDirectory(top)) throw new ProgramFailed('it has no CVS directory');
    const paths = [...cvsDirectories(top)].flatMap((each) => pick(each).map((name) => join(each.path, name)));
    if (paths.some((path) => path.includes('\uFFFD'))) throw new ProgramFailed('it has names that are not UTF-8');
    if (paths.length === 0) return;
    await this.#workspace.run(system.files.removeListed, { cwd: top, stdin: Buffer.from(paths.join('\0')) });
  }

  #describe({ branch, revision }: Target): string {
    const [on, at] = [branch && ` on branch ${branch}`, revision && ` at revision ${revision}`];
    return `module ${this.#step.module}${on ?? ''}${at ?? ''}`;
  }
}

/** The names that are no longer as cvs left them. */
function touchedIn(top: string, { path, files, subdirectories, strangers }: CvsDirectory): string[] {
  if (files.some(({ revision }) => /^(0$|-)/.test(revision))) throw new ProgramFailed('files were added or removed');
  const recordedMs = statSync(join(top, path, 'CVS', 'Entries')).mtimeMs;
  const touched = files.filter(({ name, timestamp }) => {
    const file = lstatSync(join(top, path, name), { throwIfNoEntry: false });
    return (
      !file || file.ctimeMs > recordedMs || Math.floor(file.mtimeMs / 1000) * 1000 !== Date.parse(`${timestamp} Z`)
    );
  });
  return [...touched, ...strangers.filter(({ name }) => subdirectories.includes(name))].map(({ name }) => name);
}

const namingTagIn = (top: string, { path, files }: CvsDirectory): string[] =>
  files.map(({ name }) => name).filter((name) => readIfPresent(join(top, path, name))?.includes('$Name'));
