import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ProgramFailed } from '../common/workspace.js';
import { followBranches, type History } from '../polling/branches.js';
import { type Lineage, lineageOf } from '../polling/lineage.js';
import { linesOf, namesOf, textOf } from '../polling/output.js';
import { type Commit, MirrorSuspect, type PollWorkspace, type Source } from '../polling/source.js';
import { HG, HG_ENVIRONMENT, NULL_NODE, revsetString } from './command.js';

const DETAILS = `{node} {p2node} {word(0, date|hgdate)} {author|urlescape} {desc|urlescape}{files % ' {file|urlescape}'}`;

export const pollHg: Source = async function* ({ repourl, branches }, workspace, since) {
  // A bare word could be taken for one of the user's [paths].
  const url = /^[\w+.-]+:/.test(repourl) ? repourl : resolve(workspace.basedir, repourl);
  try {
    yield* followBranches(await new HgMirror(url, workspace).update(), branches, since);
  } catch (error) {
    if (!(error instanceof ProgramFailed)) throw error;
    // The exit code does not say which side is at fault. This throws if it is the other.
    await workspace.read([...HG, '--cwd=/', 'identify', '--', url], { env: HG_ENVIRONMENT });
    throw new MirrorSuspect(error.message);
  }
};

const unescaped = (field: string): string =>
  textOf(field.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))));

const anyOf = (nodes: readonly string[]): string => `(${nodes.map((node) => `id(${node})`).join(' + ') || 'none()'})`;

/** Without its prefix, a name that begins with "re:" would be a pattern. */
const onBranch = (branch: string): string => `branch(${revsetString(`literal:${branch}`)})`;

/** A checkout of a branch gives its newest open head, or its newest head if all are closed. */
const tipLast = (heads: string): string => `sort(${heads} and closed(), rev) + sort(${heads} - closed(), rev)`;

class HgMirror {
  constructor(
    private readonly url: string,
    private readonly workspace: PollWorkspace,
  ) {}

  async update(): Promise<History> {
    const { mirror } = this.workspace;
    if (!existsSync(mirror)) await this.workspace.read([...HG, 'init', '--', mirror], { env: HG_ENVIRONMENT });
    await this.hg(['pull', '--quiet', '--', this.url]);
    const branches = await this.headsByBranch();
    return {
      defaultBranch: 'default',
      branches,
      surviving: (commits) => this.log(anyOf(commits), '{node}'),
      // A changeset is on one branch for ever, so the heads of the others do not matter.
      beyond: (branch, seen) => this.between(seen, branches.get(branch) ?? [], branch),
      differences: (from, to) => this.changedFiles(`--rev=${from}`, `--rev=${to}`),
      describe: (commits) => this.describe(commits),
    };
  }

  /** The mirror keeps what has been stripped from the repository, which must not pass for a head. */
  private async headsByBranch(): Promise<History['branches']> {
    const branches = new Map<string, string[]>();
    for (const line of await this.log(tipLast('head()'), '{node} {branch|urlescape}')) {
      const [node = '', name = ''] = line.split(' ');
      branches.set(unescaped(name), [...(branches.get(unescaped(name)) ?? []), node]);
    }
    const stripped = `outgoing(${revsetString(this.url)})`;
    for (const branch of new Set((await this.log(stripped, '{branch|urlescape}')).map(unescaped))) {
      const heads = await this.log(tipLast(`heads(${onBranch(branch)} - ${stripped})`), '{node}');
      if (heads.length > 0) branches.set(branch, heads);
      else branches.delete(branch);
    }
    return branches;
  }

  private async between(seen: readonly string[], heads: readonly string[], branch: string): Promise<Lineage[]> {
    // Halfway through a backlog, `seen` has parents from other branches, and behind those may lie what is still to come.
    const fresh = `only(${anyOf(heads)}, ${anyOf(seen)} and ${onBranch(branch)}) and ${onBranch(branch)}`;
    const lines = await this.log(`sort(${fresh}, rev)`, '{node} {p1node} {p2node}');
    return lines.map((line) => lineageOf(line.replaceAll(` ${NULL_NODE}`, '')));
  }

  private async describe(nodes: readonly string[]): Promise<Commit[]> {
    const commits: Commit[] = [];
    for (const line of await this.log(anyOf(nodes), DETAILS)) {
      const [revision = '', secondParent, seconds, who = '', comments = '', ...listed] = line.split(' ').map(unescaped);
      // A merge itself lists only the files that both sides changed.
      const files = secondParent === NULL_NODE ? listed : await this.changedFiles(`--change=${revision}`);
      commits.push({ revision, who, comments, files, when: Number(seconds) * 1000 });
    }
    return commits;
  }

  private async changedFiles(...range: string[]): Promise<string[]> {
    return namesOf(await this.hg([`--cwd=${this.workspace.mirror}`, 'status', ...range, '--no-status', '--print0']));
  }

  private async log(revset: string, template: string): Promise<string[]> {
    return linesOf(await this.hg(['log', `--rev=${revset}`, `--template=${template}\\n`]));
  }

  private hg(args: readonly string[]): Promise<Buffer> {
    // Nobody else works in the mirror, so a lock there is not worth waiting for.
    const options = ['--repository', this.workspace.mirror, '--config=ui.timeout=1'];
    return this.workspace.read([...HG, ...options, ...args], { env: HG_ENVIRONMENT });
  }
}
