import { withScratch } from '../patches/scratch.js';
import type { TreeReader } from '../working-copy/tree.js';
import { findBase } from './base.js';
import { ask, gitIn, lineOf } from './command.js';
import { takeSnapshot } from './snapshot.js';
import { openStage, type Stage } from './stage.js';

export const gitTree: TreeReader = {
  marker: '.git',
  async read(request) {
    const place = lineOf(await gitIn(request.cwd)(['rev-parse', '--show-object-format', '--show-toplevel']));
    const top = place.slice(place.indexOf('\n') + 1);
    // The base is looked for while git looks at the files.
    const base = findBase(gitIn(top), request.branch);
    const baseRevision = base.then(({ revision }) => revision);
    baseRevision.catch(() => undefined);
    return withScratch(place.startsWith('sha256') ? 'sha256' : 'sha1', async (scratch) => {
      const stage = await openStage(top, scratch.directory);
      const { tree, untracked, ...snapshot } = await takeSnapshot(stage, baseRevision, request.untracked);
      const { branch, revision, warnings } = await base;
      await fetchMissingFiles(stage, revision, tree);
      const patch = await scratch.diff(revision, tree);
      return { top, branch, revision, patch, untracked, warnings: [...warnings, ...snapshot.warnings] };
    });
  },
};

/** A partial clone fetches files when it first compares them. The scratch repository would not know where from. */
async function fetchMissingFiles({ git }: Stage, from: string, to: string): Promise<void> {
  const isPartial = await ask(git, ['config', '--get-regexp', '^(remote\\..*\\.promisor|extensions\\.partialclone)$']);
  if (isPartial) await git(['diff-tree', '-r', '--shortstat', from, to, '--']);
}
