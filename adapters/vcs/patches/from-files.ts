import { lstat, readFile, readlink } from 'node:fs/promises';
import { codeOf, messageOf, UserError } from '../../platform/system/user-error.js';
import { runTool } from '../common/tool.js';
import type { Patch } from './patch.js';
import { pathIn, quote } from './quoting.js';
import { withScratch } from './scratch.js';

export interface FileContent {
  /** Of a symbolic link, its target. */
  readonly bytes: Buffer;
  readonly kind: 'file' | 'executable' | 'symlink';
}

export interface FileChange {
  /** Relative to the top. A Buffer can hold a name that is not UTF-8. */
  readonly path: string | Buffer;
  /** The file as a slave checks it out, or null if the base revision has none. */
  readonly base: FileContent | null;
  /** Set for a file that is to go although it is still on disk. */
  readonly removed?: boolean;
}

const MODES = { file: '100644', executable: '100755', symlink: '120000' };

/** A git-format patch from each base to what is on disk now. A directory counts as no file. */
export async function patchFromFiles(top: string, changes: readonly FileChange[]): Promise<Patch> {
  const before = new Map<string, FileContent>();
  const after = new Map<string, FileContent>();
  for (const { path, base, removed } of changes) {
    const name = Buffer.from(path).toString('latin1');
    const now = removed ? null : await readContent(top, name);
    if (base && now && base.kind === now.kind && base.bytes.equals(now.bytes)) continue;
    if (base) before.set(name, base);
    if (now) after.set(name, now);
  }
  if (before.size + after.size === 0) return { body: Buffer.alloc(0), level: 1 };

  await runTool(['git', '--version'], { cwd: top }).catch((error: unknown) => {
    throw new UserError(`try needs git to make the patch, whatever system the tree uses: ${messageOf(error)}`);
  });
  return withScratch('sha1', async (scratch) => {
    const commits = Buffer.concat([...commitOf('before', before), ...commitOf('after', after)]);
    await scratch.git(['-c', 'core.ignoreCase=false', 'fast-import', '--quiet', '--depth=0'], commits);
    return scratch.diff('before', 'after');
  });
}

/** In the language of git fast-import. */
function* commitOf(branch: string, files: ReadonlyMap<string, FileContent>): Generator<Buffer> {
  yield Buffer.from(`commit refs/heads/${branch}\ncommitter try <> 0 +0000\ndata 0\n`);
  for (const [name, { kind, bytes }] of files) {
    yield Buffer.from(`M ${MODES[kind]} inline ${quote(name)}\ndata ${bytes.length}\n`);
    yield bytes;
    yield Buffer.from('\n');
  }
}

/** `name` is latin1 text. */
export async function readContent(top: string, name: string): Promise<FileContent | null> {
  const path = pathIn(top, name);
  try {
    // A link that has taken the place of a directory does not hold that directory's files.
    for (const { index } of name.matchAll(/\//g)) {
      if (!(await lstat(pathIn(top, name.slice(0, index)))).isDirectory()) return null;
    }
    const status = await lstat(path);
    if (status.isSymbolicLink()) return { kind: 'symlink', bytes: await readlink(path, 'buffer') };
    if (!status.isFile()) return null;
    return { kind: status.mode & 0o100 ? 'executable' : 'file', bytes: await readFile(path) };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw new UserError(`cannot read ${path.toString()}: ${messageOf(error)}`);
  }
}
