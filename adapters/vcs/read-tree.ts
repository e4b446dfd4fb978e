import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { VC_NAMES, type VcName } from '../../events/source.js';
import { UserError } from '../platform/system/user-error.js';
import { bzrTree } from './bzr/working-copy.js';
import { cvsTree } from './cvs/working-copy.js';
import { darcsTree } from './darcs/working-copy.js';
import { gitTree } from './git/working-copy.js';
import { hgTree } from './hg/working-copy.js';
import { mtnTree } from './mtn/working-copy.js';
import { p4Tree } from './p4/working-copy.js';
import { svnTree } from './svn/working-copy.js';
import { withoutOwnFiles } from './working-copy/own-files.js';
import type { TreeDiff, TreeReader, TreeRequest } from './working-copy/tree.js';

const READERS: Record<VcName, TreeReader> = {
  bzr: bzrTree,
  cvs: cvsTree,
  darcs: darcsTree,
  git: gitTree,
  hg: hgTree,
  mtn: mtnTree,
  p4: p4Tree,
  svn: svnTree,
};

/** Takes the base revision and the patch from the developer's tree. Without `vc`, the nearest marker decides. */
export async function readTree(vc: VcName | undefined, request: TreeRequest): Promise<TreeDiff & { vc: VcName }> {
  const name = vc ?? detect(request.cwd) ?? (request.topdir === undefined ? null : detect(request.topdir));
  if (!name) {
    throw new UserError(
      `${request.cwd} is in no working copy; run try in one, name its system with --vc, or use --diff`,
    );
  }
  const tree = await READERS[name].read(request);
  return { ...tree, untracked: withoutOwnFiles(tree.untracked), vc: name };
}

function detect(start: string): VcName | null {
  for (let directory = resolve(start); ; directory = dirname(directory)) {
    const found = VC_NAMES.filter((name) => existsSync(join(directory, READERS[name].marker)));
    if (found.length > 1) throw new UserError(`${directory} is under ${found.join(' and ')}; choose one with --vc`);
    if (found[0]) return found[0];
    if (directory === dirname(directory)) return null;
  }
}
