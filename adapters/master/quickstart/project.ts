// The repository that quickstart builds.
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { withoutUrlPasswords } from '../../../events/urls.js';
import { expandPath, makeDirectory } from '../../platform/system/files.js';
import { codeOf, messageOf, UserError } from '../../platform/system/user-error.js';
import { type TestTool, testToolFor } from './test-tools.js';

export interface Project extends TestTool {
  readonly repourl: string;
  /** Null when the repository's head is on no branch. */
  readonly branch: string | null;
  readonly revision: string;
  /** Where in the repository the command runs: empty, or a path that ends in a slash. */
  readonly subdirectory: string;
  /** The first line of that commit's message, if it has been read. */
  readonly subject: string;
  /** The working tree, if the repository is one on this machine. */
  readonly workingTree: string | null;
}

async function git(...argv: string[]): Promise<string> {
  const env = {
    ...process.env,
    GIT_TERMINAL_PROMPT: '0',
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    LC_ALL: 'C',
    GIT_INDEX_FILE: undefined,
  };
  try {
    return (await promisify(execFile)('git', argv, { env, timeout: 60_000 })).stdout;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw new UserError('git is not installed; install it first');
    const why = /^fatal: (.*)/m.exec(messageOf(error))?.[1] ?? 'git failed';
    throw new UserError(`${withoutUrlPasswords(why)}; name a git repository that you can read`);
  }
}

/** A directory below the top of a working tree stands for that repository, tested from there. */
async function locate(path: string): Promise<Pick<Project, 'repourl' | 'subdirectory'>> {
  const ask = async (question: string): Promise<string> => (await git('-C', path, 'rev-parse', question)).slice(0, -1);
  // What is wrong with a directory that is in no repository comes out, with its name, when its head is read.
  const subdirectory = await ask('--show-prefix').catch(() => '');
  return { repourl: subdirectory ? await ask('--show-toplevel') : path, subdirectory };
}

export async function inspectProject(repository: string, command: string | undefined): Promise<Project> {
  const path = expandPath(repository);
  const isLocal = existsSync(path) && statSync(path).isDirectory();
  const { repourl, subdirectory } = isLocal
    ? await locate(path)
    : { repourl: existsSync(path) ? path : repository, subdirectory: '' };
  const head = await git('ls-remote', '--symref', '--', repourl, 'HEAD');
  const revision = /^([\da-f]+)\tHEAD$/m.exec(head)?.[1];
  if (!revision) throw new UserError(`${withoutUrlPasswords(repourl)} has no commit yet; commit something first`);
  const branch = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(head)?.[1] ?? null;
  const { files, subject } = isLocal
    ? await readCommit(path, revision)
    : command === undefined
      ? await readRemoteHead(repourl)
      : { files: [], subject: '' };
  if (subdirectory && files.length === 0) {
    throw new UserError(`nothing in ${path} is committed to ${repourl}; commit it, or run "git init" there`);
  }
  const tool = command === undefined ? await testToolFor(files) : { command, reports: null };
  if (!tool?.command) throw new UserError(`cannot tell how to test ${withoutUrlPasswords(repository)}; give --command`);
  const workingTree = isLocal && existsSync(join(repourl, '.git')) ? repourl : null;
  return { repourl, branch, revision, subdirectory, subject, workingTree, ...tool };
}

async function readCommit(directory: string, revision: string): Promise<{ files: string[]; subject: string }> {
  const files = (await git('-C', directory, 'ls-tree', '--name-only', revision)).split('\n').filter(Boolean);
  return {
    files,
    subject: (await git('-C', directory, 'log', '-1', '--no-show-signature', '--format=%s', revision)).trim(),
  };
}

async function readRemoteHead(repourl: string): Promise<{ files: string[]; subject: string }> {
  const copy = mkdtempSync(join(tmpdir(), 'buildloom-head-'));
  try {
    await git('clone', '--quiet', '--bare', '--depth=1', '--filter=blob:none', '--', repourl, copy);
    return await readCommit(copy, 'HEAD');
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

const SAMPLE = {
  'greet.mjs': 'export const greet = (name) => `Hello, ${name}!`;\n',
  'greet.test.mjs': `\
import assert from 'node:assert';
import { test } from 'node:test';
import { greet } from './greet.mjs';

test('greets by name', () => assert.equal(greet('Buildloom'), 'Hello, Buildloom!'));
`,
};

export const SAMPLE_COMMAND = 'node --test --test-reporter=spec';

export async function makeSample(path: string): Promise<void> {
  if (existsSync(path)) return;
  makeDirectory(path, 'give another --dir');
  for (const [file, content] of Object.entries(SAMPLE)) writeFileSync(join(path, file), content);
  const settings = [
    'user.name=Buildloom',
    'user.email=sample@example.org',
    'commit.gpgsign=false',
    'core.hooksPath=/dev/null',
  ];
  await git('-C', path, 'init', '--quiet', '--initial-branch=main');
  await git('-C', path, 'add', '--force', '.');
  await git('-C', path, ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '--message=Greet');
}
