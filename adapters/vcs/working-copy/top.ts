import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import type { TreeRequest } from './tree.js';

const LEVELS = 20;
const DEFAULT_TOPFILE = '.buildbot-top';

/** The top of a tree in a system where any directory could be it. `root` finds that of the whole working copy. */
export async function findTop(request: TreeRequest, root: () => Promise<string> | string): Promise<string> {
  const { cwd, topdir, topfile } = request;
  if (topdir) {
    if (existsSync(topdir) && statSync(topdir).isDirectory()) return realpathSync(topdir);
    throw new UserError(`the topdir ${topdir} is not a directory: correct --topdir or try_topdir`);
  }
  if (topfile) {
    const top = directoryWith(topfile, cwd);
    if (top !== null) return top;
    throw new UserError(
      `found no ${topfile} in ${cwd} or above it: correct --topfile or try_topfile, or give --topdir`,
    );
  }
  return directoryWith(DEFAULT_TOPFILE, cwd) ?? root();
}

function directoryWith(name: string, start: string): string | null {
  let directory = realpathSync(start);
  for (let level = 0; level <= LEVELS; level++, directory = dirname(directory)) {
    if (existsSync(join(directory, name))) return directory;
  }
  return null;
}
