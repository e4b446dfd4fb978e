import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import { ProgramFailed, type Workspace } from '../common/workspace.js';
import { findTrespass } from '../patches/bounds.js';
import { adviceOnLevel, findFlaw } from '../patches/flaws.js';
import { fittedToCrlfFiles } from '../patches/line-ends.js';
import { type CheckedPatch, outlineOf } from '../patches/outline.js';
import type { Patch } from '../patches/patch.js';
import { gitApply, INIT_BARE, withoutGitSettings } from '../patches/plain-git.js';
import { restoreDiff } from '../patches/saved.js';
import { SourceUnavailable } from './version-control.js';

interface Patcher {
  readonly metadata: string;
  /** For a system that applies git-format patches itself. */
  readonly applyGitPatch?: (patch: Patch) => Promise<void>;
}

export async function checkPatch(sent: Patch, workspace: Workspace): Promise<CheckedPatch | null> {
  // Buildbot's own clients send a diff as it was saved.
  const restored = await restoreDiff(sent.body);
  if (E.isLeft(restored)) throw refused(restored.left);
  const patch = { ...sent, body: restored.right.body };
  if (patch.body.length === 0) {
    workspace.note('The patch is empty.');
    return null;
  }
  for (const change of restored.right.undone) workspace.note(`The patch ${change}; that is undone.`);
  const outline = outlineOf(patch);
  const flaw = findFlaw(patch, outline);
  if (flaw) throw refused(flaw);
  return { ...patch, outline };
}

const refused = (why: string): ProgramFailed => new ProgramFailed(`the patch is refused: ${why}`);

/** Patches the working copy in the workspace's directory. After a failure it may be patched in part. */
export async function applyPatch(patch: CheckedPatch, system: Patcher, workspace: Workspace): Promise<void> {
  const { outline } = patch;
  const trespass = await findTrespass(outline, workspace.directory, system.metadata);
  if (trespass) throw refused(trespass);
  try {
    if (outline.isGitFormat) await applyWithGit(patch, system, workspace);
    else await applyWithGnuPatch((await fitLineEnds(patch, workspace)) ?? patch, workspace);
  } catch (error) {
    if (!isMismatch(error)) throw error;
    const why = `the patch does not apply to this revision at level ${patch.level}${adviceOnLevel(patch)}`;
    throw new ProgramFailed(why, { cause: error });
  }
}

const isMismatch = (error: unknown): boolean => error instanceof ProgramFailed && !(error instanceof SourceUnavailable);

async function fitLineEnds(patch: Patch, workspace: Workspace): Promise<Patch | null> {
  const fitted = await fittedToCrlfFiles(patch, workspace.directory);
  if (fitted) workspace.note('The patch has LF line ends for files that have CRLF; it is applied with CRLF there.');
  return fitted;
}

/** The exact patch goes first, since git may store with LF what is on disk with CRLF. A failure changes nothing. */
async function applyWithGit(patch: Patch, system: Patcher, workspace: Workspace): Promise<void> {
  const apply = (form: Patch): Promise<void> => system.applyGitPatch?.(form) ?? applyToPlainFiles(form, workspace);
  await apply(patch).catch(async (error: unknown) => {
    const fitted = isMismatch(error) ? await fitLineEnds(patch, workspace) : null;
    if (!fitted) throw error;
    await apply(fitted);
  });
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
