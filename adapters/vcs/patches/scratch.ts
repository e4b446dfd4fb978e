import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { runTool } from '../common/tool.js';
import type { Patch } from './patch.js';
import { INIT_BARE, withoutGitSettings } from './plain-git.js';

/** A bare repository in which nobody's settings or attributes apply. */
export interface Scratch {
  readonly directory: string;
  git(args: readonly string[], stdin?: Uint8Array): Promise<Buffer>;
  /** The patch between two of its trees or commits. */
  diff(from: string, to: string): Promise<Patch>;
}

export async function withScratch<T>(objectFormat: string, work: (scratch: Scratch) => Promise<T>): Promise<T> {
  const directory = resolve(await mkdtemp(join(tmpdir(), 'buildloom-patch-')));
  const env = { ...withoutGitSettings(), GIT_DIR: directory };
  const git: Scratch['git'] = (args, stdin) => runTool(['git', ...args], { cwd: directory, env, stdin });
  const diff: Scratch['diff'] = async (from, to) => {
    // Git cannot apply a patch that renames a link and puts a directory in its place.
    const losesLink = /^:120000 /m.test((await git(['diff-tree', '-r', '--diff-filter=D', from, to])).toString());
    const renames = losesLink ? '--no-renames' : '--find-renames';
    const body = await git(['diff-tree', '-r', '--patch', '--binary', '--full-index', renames, from, to]);
    return { body: withoutReverseHunks(body), level: 1 };
  };
  try {
    await git([...INIT_BARE, `--object-format=${objectFormat}`]);
    return await work({ directory, git, diff });
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** Git follows each binary hunk with an optional one that undoes it, which can be most of the patch. */
function withoutReverseHunks(body: Buffer): Buffer {
  const endOfHunk = (from: number): number => body.indexOf('\n\n', from) + 2;
  const kept: Buffer[] = [];
  let position = 0;
  for (let start; (start = body.indexOf('\nGIT binary patch\n', position)) >= 0;) {
    const reverse = endOfHunk(start);
    kept.push(body.subarray(position, reverse));
    position = endOfHunk(reverse);
  }
  return Buffer.concat([...kept, body.subarray(position)]);
}
