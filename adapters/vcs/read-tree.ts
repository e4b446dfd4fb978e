import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { VC_NAMES, type VcName } from '../../events/source.js';
import { UserError } from '../platform/system/user-error.js';
import { SYSTEMS } from './systems.js';
import { withoutOwnFiles } from './working-copy/own-files.js';
import type { TreeDiff, TreeRequest } from './working-copy/tree.js';

/** Takes the base revision and the patch from the developer's tree. Without `vc`, the nearest marker decides. */
export async function readTree(vc: VcName | undefined, request: TreeRequest): Promise<TreeDiff & { vc: VcName }> {
  const name =
    vc ?? (await detect(request.cwd)) ?? (request.topdir === undefined ? null : await detect(request.topdir));
  if (!name) {
    throw new UserError(
      `${request.cwd} is in no working copy; run try in one, name its system with --vc, or use --diff`,
    );
  }
  const tree = await (await SYSTEMS[name].workingCopy()).read(request);
  return { ...tree, untracked: withoutOwnFiles(tree.untracked), vc: name };
}

async function detect(start: string): Promise<VcName | null> {
  const markers = await Promise.all(VC_NAMES.map(async (name) => (await SYSTEMS[name].workingCopy()).marker));
  for (let directory = resolve(start); ; directory = dirname(directory)) {
    const found = VC_NAMES.filter((_, i) => existsSync(join(directory, markers[i] ?? '')));
    if (found.length > 1) throw new UserError(`${directory} is under ${found.join(' and ')}; choose one with --vc`);
    if (found[0]) return found[0];
    if (directory === dirname(directory)) return null;
  }
}
