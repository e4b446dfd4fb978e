import { type Ancestry, type AncestryRequest, MOST_COMMITS } from '../../../events/bisection.js';
import type { StepOf } from '../../../events/config/steps.js';
import { commitsIn } from '../checkout/commit-listing.js';
import { requireMetadata } from '../checkout/tidying.js';
import { SourceUnavailable, type Target, type VersionControl } from '../checkout/version-control.js';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../common/workspace.js';
import { HG, HG_ENVIRONMENT, NULL_NODE, revsetString } from './command.js';

/** These mean something else in each clone. A number of 12 digits is a short changeset id. */
const LOCAL_NAME = /^(\.|\s*[-+]?\d{1,11}\s*)$/;

export class Mercurial implements VersionControl {
  readonly metadata = '.hg';
  readonly #step: StepOf<'hg'>;
  readonly #workspace: Workspace;
  #isNew = false;

  constructor(step: StepOf<'hg'>, workspace: Workspace) {
    this.#step = step;
    this.#workspace = workspace;
  }

  settings(): unknown {
    const { type, repourl } = this.#step;
    return { type, repourl };
  }

  async create(directory: string): Promise<void> {
    // Without --pull, a repository on this disk would share its files and its secret changesets.
    const clone = this.#run(directory, ['clone', '--noupdate', '--pull', '--', this.#step.repourl, '.']);
    if (!(await succeeds(clone))) throw new SourceUnavailable('hg could not clone the repository');
    this.#isNew = true;
  }

  async update(directory: string, target: Target): Promise<string> {
    requireMetadata(directory, '.hg/requires');
    const node = await this.#obtain(directory, target);
    await this.#run(directory, ['update', '--clean', `--rev=${node}`]);
    return node;
  }

  clean(directory: string, { ignoredToo }: { ignoredToo: boolean }): Promise<void> {
    const purge = ['--config=extensions.purge=', 'purge', '--abort-on-err'];
    return this.#run(directory, ignoredToo ? [...purge, '--all'] : purge);
  }

  async ancestry(directory: string, request: AncestryRequest): Promise<Ancestry> {
    const [good, bad] = [request.good, request.bad].map((node) => `present(${revsetString(node)})`);
    const isIntact = (await this.#log(directory, `${good} and ancestors(${bad})`)) !== '';
    if (!isIntact || !request.listsCommits) return { isIntact, commits: null };
    const between = `limit(sort(only(${bad}, ${good}), -rev), ${MOST_COMMITS + 1})`;
    return {
      isIntact,
      commits: commitsIn(await this.#log(directory, between, '{node} {p1node} {p2node}\\t{author}\\n')),
    };
  }

  async #obtain(directory: string, { branch, revision }: Target): Promise<string> {
    const name = revision ?? branch ?? 'default';
    if (name === NULL_NODE) return name;
    if (LOCAL_NAME.test(name)) {
      throw new SourceUnavailable(
        `${JSON.stringify(name)} differs from clone to clone: give hg a name or a changeset id`,
      );
    }
    const find = (): Promise<string> => this.#log(directory, `present(${revsetString(name)}) and all()`);
    const present = /^[0-9a-f]{40}$/.test(name) && (await find());
    if (present) return present;
    if (!this.#isNew) await this.#pull(directory);
    const node = await find();
    if (node) return node;
    throw new SourceUnavailable(`the repository has no ${revision === null ? 'branch' : 'revision'} ${name}`);
  }

  async #pull(directory: string): Promise<void> {
    const { repourl } = this.#step;
    if (!(await succeeds(this.#run(directory, ['pull', '--', repourl])))) {
      // The exit code does not say which side is at fault.
      const answers = await succeeds(this.#run('/', ['identify', '--', repourl]));
      if (answers) throw new ProgramFailed('hg cannot pull into it');
      throw new SourceUnavailable('hg could not pull from the repository');
    }
    // One that a build made, or that was stripped upstream, would pass for the head of its branch.
    const strays = await this.#log(directory, `first(outgoing(${revsetString(repourl)}) or secret())`);
    if (strays) throw new ProgramFailed('it has changesets that the repository does not');
  }

  #log(directory: string, revset: string, template = '{node}'): Promise<string> {
    return this.#workspace.read([...HG, 'log', `--rev=${revset}`, `--template=${template}`], this.#in(directory));
  }

  #run(directory: string, args: readonly string[]): Promise<void> {
    return this.#workspace.run([...HG, ...args], this.#in(directory));
  }

  #in(directory: string): RunOptions {
    return { cwd: directory, env: { SSH_ASKPASS_REQUIRE: 'never', ...this.#step.env, ...HG_ENVIRONMENT } };
  }
}
