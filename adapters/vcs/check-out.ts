import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { SourceStep, StepOf } from '../../events/config/steps.js';
import type { SourceStamp, VcName } from '../../events/source.js';
import { applyPatch } from './checkout/apply-patch.js';
import { copyTree, removeAllNamed, removeTree } from './checkout/directories.js';
import { SourceUnavailable, type Target, type VersionControl } from './checkout/version-control.js';
import { ProgramFailed, type Workspace } from './common/workspace.js';
import type { Patch } from './patches/patch.js';
import { SYSTEMS } from './systems.js';

type InPlaceMethod = 'update' | 'clean' | 'fresh' | 'clobber';
type Method = InPlaceMethod | 'copy' | 'export';

interface Checkout {
  readonly system: VersionControl;
  readonly target: Target;
  readonly workspace: Workspace;
}

interface WorkingCopy {
  readonly directory: string;
  /** Holds the settings that the copy was made with. It exists only while the copy is whole. */
  readonly record: string;
}

/**
 * Puts the source into the workspace's directory, patches it, and returns the revision that it got.
 * A patched tree, or a fork's, is used once. The working copy of ordinary builds waits in the store meanwhile, with all that they
 * built, so neither kind of build sees anything of the other.
 */
export async function checkOut(
  step: SourceStep,
  source: SourceStamp,
  workspace: Workspace,
  patch: Patch | null = null,
): Promise<string> {
  const checkout = { system: await systemOf(step.type, step, workspace), target: targetOf(step, source), workspace };
  const { directory, store } = workspace;
  const build = { directory, record: join(store, 'build.json') };
  const waiting = { directory: join(store, 'waiting'), record: join(store, 'waiting.json') };
  const method = methodOf(step);
  const applied = step.alwaysUseLatest ? null : patch;
  const isUsedOnce = applied !== null || source.untrusted;
  await mkdir(store, { recursive: true });
  if (!isUsedOnce && method !== 'copy' && method !== 'export') {
    await move(workspace, waiting, build);
    return bringUpToDate(checkout, build, method);
  }

  const pristine = { directory: join(store, 'source'), record: join(store, 'source.json') };
  const revision = await bringUpToDate(checkout, pristine, method === 'clobber' ? method : 'fresh');
  if (isUsedOnce) await move(workspace, build, waiting);
  await wipe(workspace, build);
  await copyTree(workspace, pristine.directory, directory);
  if (applied) await applyPatch(applied, checkout.system, workspace);
  if (method === 'export') await removeAllNamed(workspace, directory, checkout.system.metadata);
  return revision;
}

async function systemOf<Name extends VcName>(
  name: Name,
  step: StepOf<Name>,
  workspace: Workspace,
): Promise<VersionControl> {
  const System: new (step: StepOf<Name>, workspace: Workspace) => VersionControl = await SYSTEMS[name].checkout();
  return new System(step, workspace);
}

function targetOf(step: SourceStep, source: SourceStamp): Target {
  const asked = step.alwaysUseLatest ? null : source;
  // Hooks and forms send empty text for what they leave open.
  return { branch: asked?.branch || step.branch || null, revision: asked?.revision || null };
}

function methodOf({ mode, method }: SourceStep): Method {
  if (mode === 'full') return method ?? 'fresh';
  return mode === 'incremental' ? 'update' : mode;
}

async function bringUpToDate(checkout: Checkout, copy: WorkingCopy, method: InPlaceMethod): Promise<string> {
  const { system, target, workspace } = checkout;
  // The address may hold a secret.
  const settings = createHash('sha256')
    .update(JSON.stringify(system.settings(target)))
    .digest('hex');
  if (method !== 'clobber' && (await isReusable(workspace, copy, settings))) {
    try {
      const revision = await system.update(copy.directory, target);
      if (method !== 'update') await system.clean(copy.directory, { ignoredToo: method === 'fresh' });
      return revision;
    } catch (error) {
      if (!(error instanceof ProgramFailed) || error instanceof SourceUnavailable) throw error;
      workspace.note(`The working copy is broken (${error.message}). Checking out afresh.`);
    }
  }
  await wipe(workspace, copy);
  await mkdir(copy.directory, { recursive: true });
  await system.create(copy.directory, target);
  await writeFile(copy.record, settings);
  return system.update(copy.directory, target);
}

async function isReusable(workspace: Workspace, copy: WorkingCopy, settings: string): Promise<boolean> {
  const recorded = await readFile(copy.record, 'utf8').catch(() => null);
  if (recorded === null || !existsSync(copy.directory)) return false;
  if (recorded !== settings) workspace.note('The checkout settings have changed. Checking out afresh.');
  return recorded === settings;
}

async function wipe(workspace: Workspace, copy: WorkingCopy): Promise<void> {
  // The record goes first, so that a wipe which is cut short leaves nothing that looks usable.
  await rm(copy.record, { force: true });
  await removeTree(workspace, copy.directory);
}

/** Does nothing unless `from` is whole. While it moves, neither place has a record. */
async function move(workspace: Workspace, from: WorkingCopy, to: WorkingCopy): Promise<void> {
  const settings = await readFile(from.record).catch(() => null);
  if (settings === null || !existsSync(from.directory)) return;
  await wipe(workspace, to);
  await rm(from.record);
  await mkdir(dirname(to.directory), { recursive: true });
  await rename(from.directory, to.directory);
  await writeFile(to.record, settings);
}
