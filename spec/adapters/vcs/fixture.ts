import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { ExecutionContext } from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { ProcessScope } from '../../../adapters/platform/process/scope.js';
import { checkOut } from '../../../adapters/vcs/check-out.js';
import { applyPatch, checkPatch } from '../../../adapters/vcs/checkout/apply-patch.js';
import { ProgramFailed, type RunOptions, type Workspace } from '../../../adapters/vcs/common/workspace.js';
import type { Patch } from '../../../adapters/vcs/patches/patch.js';
import { type SourceStep, Step } from '../../../events/config/steps.js';
import { decode } from '../../../events/decode.js';
import type { SourceStamp } from '../../../events/source.js';
import { createRepository } from '../../support/git.js';
import { type Files, writeFiles } from '../../support/trees.js';

const NO_USER_CONFIG = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
const LATEST = { branch: null, revision: null, repository: '', project: '', codebase: '' };

/** `inherited` stands for the slave's own environment. */
function createWorkspace(scope: ProcessScope, base: string) {
  const directory = join(base, 'build');
  const commands: (readonly string[])[] = [];
  const notes: string[] = [];
  const inherited: Record<string, string> = { ...NO_USER_CONFIG };

  async function read(argv: readonly string[], options: RunOptions = {}) {
    commands.push(argv);
    let [stdout, stderr] = ['', ''];
    const exit = await scope.run({
      argv,
      cwd: directory,
      ...options,
      env: { ...inherited, ...options.env },
      stdout: (bytes) => void (stdout += bytes.toString(options.encoding)),
      output: (bytes) => void (stderr += bytes),
    });
    if (exit.kind !== 'exited') throw new Error(`${argv.join(' ')}: ${JSON.stringify(exit)}`);
    if (exit.code !== 0) throw new ProgramFailed(`${argv.join(' ')}: ${stderr}`);
    return stdout;
  }

  const workspace: Workspace = {
    directory,
    store: join(base, 'store'),
    repositories: join(dirname(base), 'repositories'),
    get requestedAt() {
      return performance.now();
    },
    abort: new AbortController().signal,
    read,
    run: async (argv, options) => void (await read(argv, options)),
    note: (line) => void notes.push(line),
  };
  return { workspace, commands, notes, inherited };
}

/** A slave's directory inside a new temporary one, `root`. */
export function createSlave(t: ExecutionContext, prefix = 'buildloom vcs:') {
  const root = realpathSync(mkdtempSync(join(tmpdir(), prefix)));
  const scope = new ProcessScope(randomUUID());
  t.teardown(async () => {
    await scope.close();
    rmSync(root, { recursive: true, force: true });
  });
  const { workspace, ...observed } = createWorkspace(scope, join(root, 'slave'));
  const path = (name: string) => join(workspace.directory, name);

  function run(settings: object, stamp: Partial<SourceStamp> = {}, patch: Patch | null = null, through = workspace) {
    const step = decode(Step, settings);
    if (E.isLeft(step)) throw new Error(step.left);
    observed.commands.length = 0;
    return checkOut(step.right as SourceStep, { ...LATEST, ...stamp }, through, patch);
  }

  const write = (files: Files) => writeFiles(workspace.directory, files);
  const read = (name: string) => readFileSync(path(name), 'utf8');
  const existing = (...names: string[]) => names.filter((name) => existsSync(path(name)));
  const remove = (name: string) => rmSync(path(name), { recursive: true });
  return { root, workspace, ...observed, run, path, read, write, existing, remove };
}

/** A git repository with one commit, and a slave's directory to check it out in. */
export function createSite(t: ExecutionContext) {
  const slave = createSlave(t);
  const origin = createRepository(join(slave.root, 'origin'));
  const first = origin.commit({ file: 'one', '.gitignore': '*.o\n' });
  const step = { type: 'git', repourl: origin.path };
  const build = (settings: object = {}, stamp: Partial<SourceStamp> = {}, through = slave.workspace) =>
    slave.run({ ...step, ...settings }, stamp, null, through);
  return { ...slave, origin, first, step, build };
}

export async function applyOutsideGit(patch: Patch, workspace: Workspace) {
  const checked = await checkPatch(patch, workspace);
  if (checked) await applyPatch(checked, { metadata: '.hg' }, workspace);
}

/** Makes a commit that only `ref` leads to. */
export function commitAt({ origin }: ReturnType<typeof createSite>, ref: string, file = ref) {
  origin.git('checkout', '--detach');
  const commit = origin.commit({ file });
  origin.git('update-ref', ref, commit);
  origin.git('checkout', 'main');
  return commit;
}
