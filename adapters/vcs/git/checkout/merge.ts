import { SourceUnavailable } from '../../checkout/version-control.js';
import { succeeds } from '../../common/succeeds.js';
import { ProgramFailed } from '../../common/workspace.js';
import { toGitTarget } from '../target.js';
import { obtain, type Obtained } from './obtain.js';
import type { Repository } from './repository.js';

/** Makes the commit that merging the built one into a branch would. The same two commits always give the same hash. */
export async function mergedInto(branch: string, copy: Repository, { commit, refs }: Obtained): Promise<string> {
  const { commit: base } = await obtain(copy, toGitTarget({ branch, revision: null }), refs);
  copy.workspace.note(`Merging ${commit} into ${branch}, which is at ${base}.`);
  const merge = ['merge-tree', '--write-tree', '--name-only', base, commit];
  const tree = await copy.read(merge).catch(async (error: unknown) => {
    if (!(error instanceof ProgramFailed)) throw error;
    // This time its output, which names the conflicts, goes to the log.
    await succeeds(copy.run(merge));
    throw new SourceUnavailable(`it does not merge into ${branch} without conflicts, or git is older than 2.38`);
  });
  const date = (await copy.read(['show', '--no-patch', '--no-show-signature', '--format=%cI', commit])).trim();
  const env = Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap(
      (role) =>
        [
          [`GIT_${role}_NAME`, 'Buildloom'],
          [`GIT_${role}_EMAIL`, 'buildloom@localhost'],
          [`GIT_${role}_DATE`, date],
        ] as const,
    ),
  );
  const args = [
    'commit-tree',
    '--no-gpg-sign',
    '-p',
    base,
    '-p',
    commit,
    '-m',
    `Merge ${commit} into ${base}`,
    tree.trim(),
  ];
  return (await copy.read(args, { env })).trim();
}
