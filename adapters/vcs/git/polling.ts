import { existsSync } from 'node:fs';
import { devNull } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { succeeds } from '../common/succeeds.js';
import { ProgramFailed } from '../common/workspace.js';
import { followBranches, type History } from '../polling/branches.js';
import { type Lineage, lineageOf } from '../polling/lineage.js';
import { fieldsOf, linesOf, namesOf, textOf } from '../polling/output.js';
import { type Commit, MirrorSuspect, type PollWorkspace, type Source } from '../polling/source.js';
import { outsideRepository } from './environment.js';

/** The user's settings hold logins and proxies, so they apply to talking to the repository, and to nothing else. */
const NO_SETTINGS = {
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_COUNT: null,
  GIT_CONFIG_PARAMETERS: null,
};
const FETCH = [
  ...['-c', `core.hooksPath=${devNull}`, 'fetch', '--quiet', '--no-tags', '--update-shallow'],
  ...['--no-recurse-submodules', '--no-auto-gc', '--no-write-fetch-head'],
];

export const pollGit: Source = async function* ({ repourl, branches }, workspace, since) {
  const listing = await workspace.read(['git', 'ls-remote', '--symref', '--', repourl, 'HEAD', 'refs/heads/*'], {
    env: { ...outsideRepository({}), GIT_DIR: devNull },
  });
  try {
    const history = await new GitMirror(repourl, workspace).update(listing);
    if (branches === null && history.defaultBranch === null && history.branches.size > 0) {
      throw new Error("the repository's HEAD names none of its branches; give the poller branches");
    }
    yield* followBranches(history, branches, since);
  } catch (error) {
    throw error instanceof ProgramFailed ? new MirrorSuspect(error.message) : error;
  }
};

function branchesIn(listing: Buffer): Map<string, string[]> {
  const matches = linesOf(listing).map((line) => /^([\da-f]+)\trefs\/heads\/(.+)$/.exec(line) ?? []);
  return new Map(matches.flatMap(([, hash, name]) => (hash && name ? [[textOf(name), [hash]]] : [])));
}

class GitMirror {
  constructor(
    private readonly repourl: string,
    private readonly workspace: PollWorkspace,
  ) {}

  /** `listing` is what the repository says that it has. */
  async update(listing: Buffer): Promise<History> {
    const offered = branchesIn(listing);
    const head = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing.toString('latin1'))?.[1];
    const [[hash] = []] = offered.values();
    return {
      defaultBranch: head === undefined ? null : textOf(head),
      ...this.historyOf(
        hash === undefined ? offered : await this.catchUp(offered, hash.length === 64 ? 'sha256' : 'sha1'),
      ),
    };
  }

  private historyOf(branches: History['branches']): Omit<History, 'defaultBranch'> {
    return {
      branches,
      surviving: (commits) => this.surviving(commits),
      beyond: async (branch, seen, elsewhere) =>
        this.between(await this.present([...seen, ...elsewhere]), branches.get(branch) ?? []),
      differences: (from, to) => this.differences(from, to),
      describe: (commits) => this.describe(commits),
    };
  }

  private async catchUp(offered: History['branches'], format: string): Promise<History['branches']> {
    if (!existsSync(this.workspace.mirror)) {
      await this.git(['init', '--bare', '--template=', `--object-format=${format}`, this.workspace.mirror]);
    }
    const held = async (): Promise<History['branches']> =>
      branchesIn(await this.git(['for-each-ref', '--format=%(objectname)%09%(refname)']));
    if (isDeepStrictEqual(await held(), offered)) return offered;
    // After the fetch, this could throw away the old head of a branch that was pushed by force.
    await this.git(['-c', 'gc.autoDetach=false', 'gc', '--auto', '--quiet']);
    await this.fetch(['--prune'], '+refs/heads/*:refs/heads/*');
    return held();
  }

  private async present(commits: readonly string[]): Promise<string[]> {
    const lines = linesOf(await this.git(['cat-file', '--batch-check=%(objectname)'], commits));
    return lines.filter((line) => !line.includes(' '));
  }

  private async surviving(commits: readonly string[]): Promise<string[]> {
    const found = new Set(await this.present(commits));
    const missing = commits.filter((commit) => !found.has(commit));
    if (missing.length === 0) return [...found];
    // No ref leads to them any more, but most servers hand them out until they collect their garbage.
    for (const commit of missing) await succeeds(this.fetch([], commit));
    return this.present(commits);
  }

  private async between(seen: readonly string[], heads: readonly string[]): Promise<Lineage[]> {
    const range = [...heads, ...seen.map((commit) => `^${commit}`)];
    return linesOf(await this.git(['rev-list', '--reverse', '--date-order', '--parents', '--stdin'], range)).map(
      lineageOf,
    );
  }

  private async differences(from: string, to: string): Promise<string[]> {
    return namesOf(await this.git(['diff-tree', '-r', '-z', '--name-only', '--no-renames', from, to]));
  }

  private async describe(commits: readonly string[]): Promise<Commit[]> {
    const format = ['-z', '--encoding=UTF-8', '--format=%x00%H%x00%an <%ae>%x00%ct%x00%B'];
    const names = ['--name-only', '--no-renames', '--root', '--diff-merges=first-parent'];
    const fields = fieldsOf(
      await this.git(['log', '--no-walk=unsorted', ...format, ...names, '--stdin'], commits),
      '\0',
    );
    // Each commit is an empty field, four more, and its files, of which the first follows a line break.
    let at = 1;
    return commits.map(() => {
      const [revision = '', who = '', seconds, comments = ''] = fields.slice(at, at + 4);
      const end = fields.indexOf('', at + 4);
      const files = fields.slice(at + 4, end).map((file, i) => textOf(i === 0 ? file.slice(1) : file));
      at = end + 1;
      return { revision, who: textOf(who), when: Number(seconds) * 1000, comments: textOf(comments), files };
    });
  }

  private async fetch(options: readonly string[], refspec: string): Promise<void> {
    const env = { ...outsideRepository({}), GIT_DIR: this.workspace.mirror };
    await this.workspace.read(['git', ...FETCH, ...options, '--', this.repourl, refspec], { env });
  }

  private git(args: readonly string[], lines: readonly string[] = []): Promise<Buffer> {
    const env = { ...outsideRepository({}), ...NO_SETTINGS, GIT_DIR: this.workspace.mirror };
    return this.workspace.read(['git', ...args], { env, stdin: lines.map((line) => `${line}\n`).join('') });
  }
}
