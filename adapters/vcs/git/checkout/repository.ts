import { system } from '../../../platform/os/system.js';
import { succeeds } from '../../common/succeeds.js';
import type { RunOptions, Workspace } from '../../common/workspace.js';
import { outsideRepository } from '../environment.js';

/** Where commits come from, and how much of them is fetched. */
export interface Remote {
  readonly url: string;
  readonly env: Readonly<Record<string, string | null>>;
  readonly depth: number | null;
  readonly filter: string | null;
  readonly retries: number;
}

/** Where a ref is fetched to that is not kept under its own name. */
export const FETCHED = 'refs/buildloom/wanted';
const LONGEST_PAUSE_SECONDS = 30;
/** Git's own housekeeping would move packs that we are about to link, or outlive the step. */
const NO_HOUSEKEEPING = ['-c', 'gc.auto=0', '-c', 'maintenance.auto=false'];

/** A git directory whose remote `origin` is this remote. Git is told where it is, and never searches upwards. */
export class Repository {
  constructor(
    readonly workspace: Workspace,
    readonly remote: Remote,
    readonly gitDirectory: string,
    readonly workTree: string | null = null,
  ) {}

  run(args: readonly string[], options: RunOptions = {}): Promise<void> {
    return this.workspace.run(['git', ...args], this.within(options));
  }

  read(args: readonly string[], options: RunOptions = {}): Promise<string> {
    return this.workspace.read(['git', ...args], this.within(options));
  }

  /** The object that a name stands for. Unlike rev-parse, cat-file fails only for a broken repository. */
  async find(name: string): Promise<string | null> {
    const line = await this.read(['cat-file', '--batch-check'], { stdin: Buffer.from(`${name}\n`) });
    return /^([0-9a-f]+) \w+ \d+$/m.exec(line)?.[1] ?? null;
  }

  /** In a partial clone, this fetches a commit that is missing. */
  findCommit(name: string): Promise<string | null> {
    return this.find(`${name}^{commit}`);
  }

  /** Says whether it worked. */
  fetch(options: readonly string[], refspecs: readonly string[]): Promise<boolean> {
    const args = [
      ...NO_HOUSEKEEPING,
      'fetch',
      '--no-recurse-submodules',
      '--no-tags',
      ...options,
      'origin',
      ...refspecs,
    ];
    return succeeds(withRetries(this, () => this.run(args)));
  }

  /** The remote's refs that match, each with its object, or for HEAD with the ref that it points to. Null if it cannot be reached. */
  async askRemote(...patterns: string[]): Promise<Map<string, string> | null> {
    let listing = '';
    const ask = async (): Promise<void> =>
      void (listing = await this.read(['ls-remote', '--symref', 'origin', ...patterns]));
    if (!(await succeeds(withRetries(this, ask)))) return null;
    const lines = [...listing.matchAll(/^(?:ref: )?(\S+)\t(\S+)$/gm)].reverse();
    return new Map(lines.map(([, value = '', name = '']) => [name, value]));
  }

  /** It also works when this repository is broken. */
  reachesRemote(): Promise<boolean> {
    return succeeds(this.read(['ls-remote', '--', this.remote.url, 'HEAD'], { env: { GIT_DIR: '/dev/null' } }));
  }

  private within(options: RunOptions): RunOptions {
    const place = { GIT_DIR: this.gitDirectory, GIT_WORK_TREE: this.workTree };
    return {
      ...options,
      cwd: this.workTree ?? this.gitDirectory,
      env: { ...outsideRepository(this.remote.env), ...place, ...options.env },
    };
  }
}

export async function withRetries(
  { workspace, remote }: Pick<Repository, 'workspace' | 'remote'>,
  attempt: () => Promise<void>,
): Promise<void> {
  for (let failures = 0; failures < remote.retries; failures++) {
    if (await succeeds(attempt())) return;
    await workspace.run(system.files.sleep(Math.min(2 ** failures, LONGEST_PAUSE_SECONDS)), { cwd: '/' });
  }
  await attempt();
}
