import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SourceUnavailable, type VersionControl } from '../vcs/system.js';
import { ProgramFailed, type Workspace } from '../vcs/workspace.js';
import { findTrespass } from './bounds.js';
import { type Outline, outlineOf } from './outline.js';
import type { Patch } from './patch.js';
import { gitApply, INIT_BARE, withoutGitSettings } from './plain-git.js';
import { bytesOf } from './quoting.js';

/** Patches the working copy in the workspace's directory. After a failure it may be patched in part. */
export async function applyPatch(patch: Patch, system: VersionControl, workspace: Workspace): Promise<void> {
  if (patch.body.length === 0) return workspace.note('The patch is empty.');
  const outline = outlineOf(patch);
  const refusal = findGap(outline, patch) ?? (await findTrespass(outline, workspace.directory, system.metadata));
  if (refusal) throw new ProgramFailed(`the patch is refused: ${refusal}`);

  try {
    if (!outline.isGitFormat) await applyWithGnuPatch(patch, workspace);
    else if (system.applyGitPatch) await system.applyGitPatch(workspace.directory, patch);
    else await applyToPlainFiles(patch, workspace);
  } catch (error) {
    if (!(error instanceof ProgramFailed) || error instanceof SourceUnavailable) throw error;
    throw new ProgramFailed(`the patch does not apply to this revision at level ${patch.level}`, { cause: error });
  }
}

function findGap({ names, omission }: Outline, { level }: Patch): string | null {
  if (omission) return `it lacks the content of a binary file (${bytesOf(omission).toString()})`;
  return names.length === 0 ? `it names no file at level ${level}` : null;
}

function applyWithGnuPatch({ body, level }: Patch, workspace: Workspace): Promise<void> {
  const options = ['--remove-empty-files', '--force', '--forward', '--no-backup-if-mismatch'];
  return workspace.run(['patch', `-p${level}`, ...options], {
    stdin: body,
    env: { POSIXLY_CORRECT: null, PATCH_GET: null },
  });
}

/** An empty repository of our own keeps git from finding one around the tree, and outranks its .gitattributes. */
async function applyToPlainFiles(patch: Patch, workspace: Workspace): Promise<void> {
  const repository = join(workspace.store, 'patching.git');
  const variables = Object.entries({ ...withoutGitSettings(), GIT_DIR: repository });
  const env = Object.fromEntries(variables.map(([name, value]) => [name, value ?? null]));
  await rm(repository, { recursive: true, force: true });
  await mkdir(join(repository, 'info'), { recursive: true });
  await writeFile(join(repository, 'info', 'attributes'), '* -text -eol -ident -filter -working-tree-encoding\n');
  await workspace.run(['git', ...INIT_BARE], { env });
  await workspace.run(['git', ...gitApply(patch)], {
    env: { ...env, GIT_WORK_TREE: workspace.directory },
    stdin: patch.body,
  });
}
