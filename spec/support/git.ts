import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const GIT_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'))),
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Alice',
  GIT_AUTHOR_EMAIL: 'alice@example.org',
  GIT_COMMITTER_NAME: 'Alice',
  GIT_COMMITTER_EMAIL: 'alice@example.org',
};

export type Repository = ReturnType<typeof createRepository>;

/** Makes an empty repository on the branch main, untouched by the user's git configuration. */
export function createRepository(path: string) {
  /** Returns what git printed, trimmed. */
  const git = (...args: string[]) =>
    execFileSync('git', args, { cwd: path, env: GIT_ENV, encoding: 'utf8', stdio: 'pipe' }).trim();

  /** Writes the files, commits them and whatever else is staged, and returns the hash. */
  function commit(files: Record<string, string | Buffer>, message = 'Change files') {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), content);
    }
    git('--literal-pathspecs', 'add', '--force', '--', ...Object.keys(files));
    git('commit', '--allow-empty', '--message', message);
    return git('rev-parse', 'HEAD');
  }

  mkdirSync(path, { recursive: true });
  git('init', '--initial-branch=main');
  return { path, git, commit };
}
