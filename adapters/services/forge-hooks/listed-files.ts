// Gitea and GitLab do not say that a push was forced, and GitLab lists only the new name of a renamed file. So only
// the repository knows whether the files that a push lists are all that differ from the old tip.
import { mkdtemp, rm } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { NewChange } from '../../../events/change.js';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { ProcessScope } from '../../platform/process/scope.js';
import { messageOf } from '../../platform/system/user-error.js';
import { outsideRepository } from '../../vcs/git/environment.js';

export interface CheckedPush {
  readonly changes: readonly NewChange[];
  /** Why the repository could not be asked. */
  readonly trouble?: string;
}

/** Unless the repository confirms the list in time, the tip names no files, and so is important to every scheduler. */
export async function checkListedFiles(changes: readonly NewChange[], limitMs: number): Promise<CheckedPush> {
  const tip = changes.at(-1);
  if (!tip?.move?.from || tip.files.length === 0) return { changes };
  const withBareTip = changes.with(-1, { ...tip, files: [] });
  const listed = new Set(changes.flatMap(({ files }) => files));
  try {
    const push = { url: tip.repository, from: tip.move.from, to: tip.move.to, commits: changes.length };
    const differing = await differencesOf(push, AbortSignal.timeout(limitMs));
    return { changes: differing?.every((file) => listed.has(file)) ? changes : withBareTip };
  } catch (error) {
    return { changes: withBareTip, trouble: messageOf(error) };
  }
}

/** The files that differ between the old tip and the new, or null if the push was forced. */
async function differencesOf(
  { url, from, to, commits }: { url: string; from: string; to: string; commits: number },
  abort: AbortSignal,
): Promise<string[] | null> {
  if (!/^https?:\/\//.test(url)) throw new Error('its address is not an HTTP one');
  const directory = await mkdtemp(join(tmpdir(), 'buildloom-push-'));
  const git = (...args: string[]): Promise<string> => runGit(args, directory, abort);
  try {
    await git('init', '--bare', '--template=', `--object-format=${to.length === 64 ? 'sha256' : 'sha1'}`);
    // This brings the push's commits and the one before them, without the contents of their files.
    const little = [`--depth=${commits + 1}`, '--filter=blob:none', '--no-tags', '--no-recurse-submodules'];
    await git('-c', `core.hooksPath=${devNull}`, 'fetch', '--quiet', '--no-auto-gc', ...little, '--', url, to);
    if (!(await git('rev-list', to)).split('\n').includes(from)) return null;
    return (await git('diff-tree', '-r', '-z', '--name-only', '--no-renames', from, to)).split('\0').slice(0, -1);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

async function runGit(args: readonly string[], directory: string, abort: AbortSignal): Promise<string> {
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  const scope = new ProcessScope('push-check');
  const exit = await scope.run({
    ...{ argv: ['git', ...args], cwd: directory, env: { ...outsideRepository({}), GIT_DIR: directory }, abort },
    stdout: (bytes) => stdout.push(bytes),
    output: (bytes) => stderr.push(bytes),
  });
  await scope.close();
  if (exit.kind === 'exited' && exit.code === 0) return Buffer.concat(stdout).toString();
  if (exit.kind === 'unstartable') throw new Error(exit.why);
  if (exit.kind === 'stopped') throw new Error('git took too long');
  throw new Error(`git failed: ${withoutUrlPasswords(Buffer.concat(stderr).toString().trim().replace(/\s+/g, ' '))}`);
}
