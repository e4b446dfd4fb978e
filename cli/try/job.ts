import type { OptionsFile } from '../../adapters/client/options/options-file.js';
import { type Job, newJobId } from '../../adapters/client/try/job.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { readTree } from '../../adapters/vcs/read-tree.js';
import { VC_NAMES } from '../../events/source.js';
import { withoutUrlPasswords } from '../../events/urls.js';
import { readInput } from '../shared/input-file.js';
import { pour, say, warn } from '../shared/output.js';
import { revisionIn } from '../shared/revision.js';
import { patchFromDiff } from './diff.js';
import type { TryFlags } from './flags.js';

const UNTRACKED_SHOWN = 10;

type Source = Pick<Job, 'branch' | 'revision' | 'patch' | 'repository'>;

export async function createJob(flags: TryFlags, options: OptionsFile): Promise<Job> {
  const source = await sourceOf(flags, options);
  if (source.patch.body.length === 0) warn('warning: the diff is empty, so the base revision is built as it is');
  const named = [...(flags.builder ?? []), ...(flags.builders ?? [])];
  return {
    jobId: newJobId(),
    ...source,
    repository: withoutUrlPasswords(source.repository),
    project: '',
    who: flags.who ?? options.text('try_who') ?? '',
    comment: flags.comment ?? options.text('try_comment') ?? '',
    builders: named.length > 0 ? named : (options.list('try_builders') ?? []),
    properties: Object.fromEntries([...(flags.properties ?? []), ...(flags.property ?? [])]),
  };
}

async function sourceOf(flags: TryFlags, options: OptionsFile): Promise<Source> {
  const branch = flags.branch ?? options.text('try_branch');
  const repository = flags.repository ?? options.text('try_repository');
  const vcName = flags.vc ?? options.text('try_vc');
  if (flags.diff !== undefined || vcName === 'none') {
    const saved = flags.diff === undefined ? Buffer.alloc(0) : await readInput(flags.diff);
    const { patch, warnings } = await patchFromDiff(saved, flags.patchlevel);
    for (const warning of warnings) warn(`warning: ${warning}`);
    return {
      branch: branch || null,
      revision: revisionIn(flags.baserev ?? ''),
      repository: repository ?? '',
      patch,
    };
  }
  if (flags.baserev !== undefined) warn('warning: --baserev counts only with --diff');
  const vc = VC_NAMES.find((name) => name === vcName);
  if (vcName !== undefined && !vc) throw new UserError(`${options.path}: try_vc must be one of ${VC_NAMES.join(', ')}`);
  const topdir = flags.topdir ?? flags.tryTopdir ?? options.text('try_topdir');
  const topfile = flags.topfile ?? flags.tryTopfile ?? options.text('try_topfile');
  const untracked = flags.untracked ?? false;
  const tree = await readTree(vc, {
    cwd: process.cwd(),
    branch,
    repository,
    topdir: topdir && expandPath(topdir),
    topfile,
    untracked,
  });
  for (const warning of tree.warnings) warn(`warning: ${warning}`);
  if (!untracked) warnOfUntracked(tree.untracked);
  return { branch: tree.branch, revision: tree.revision, patch: tree.patch, repository: repository ?? tree.top };
}

function warnOfUntracked(files: readonly string[]): void {
  if (files.length === 0) return;
  const more = files.length > UNTRACKED_SHOWN ? ` and ${files.length - UNTRACKED_SHOWN} more` : '';
  warn(
    `warning: untracked files are left out; --untracked sends them: ${files.slice(0, UNTRACKED_SHOWN).join(', ')}${more}`,
  );
}

export async function showJob({ repository, project, branch, revision, builders, patch }: Job): Promise<void> {
  say(`repository: ${repository}`);
  say(`project: ${project}`);
  say(`branch: ${branch ?? '(the default)'}`);
  say(`revision: ${revision ?? '(the latest)'}`);
  say(`builders: ${builders.join(', ') || '(all)'}`);
  say(`patch, at level ${patch.level}:`);
  await pour(patch.body);
}
