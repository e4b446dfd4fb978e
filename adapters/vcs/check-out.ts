import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import type { SourceStep, StepOf } from '../../events/config/steps.js';
import type { SourceStamp, VcName } from '../../events/source.js';
import { applyPatch, checkPatch } from './checkout/apply-patch.js';
import { copyTree, despiteReadOnly, removeAllNamed } from './checkout/directories.js';
import {
  type ResettingSystem,
  SourceRepaired,
  SourceUnavailable,
  type Target,
  type VersionControl,
} from './checkout/version-control.js';
import {
  bringIn,
  duplicate,
  placeOf,
  pristineCopyOf,
  settingsOf,
  wipe,
  type WorkingCopy,
} from './checkout/working-copies.js';
import { ProgramFailed, type Workspace } from './common/workspace.js';
import type { CheckedPatch } from './patches/outline.js';
import type { Patch } from './patches/patch.js';
import { SYSTEMS } from './systems.js';

type Method = 'update' | 'clean' | 'fresh' | 'clobber' | 'copy' | 'export';
type System = VersionControl | ResettingSystem;

const LEFTOVERS = { update: 'all', clean: 'ignored', fresh: 'none', clobber: 'none' } as const;

interface Checkout {
  readonly target: Target;
  readonly workspace: Workspace;
  readonly method: Method;
  readonly patch: CheckedPatch | null;
  readonly kind: 'ordinary' | 'try' | 'warm try' | 'fork';
  /** A digest of what a working copy cannot be updated across. */
  readonly settings: string;
}

/**
 * Puts the source into the workspace's directory, patches it, and returns the revision that it got. Ordinary builds,
 * tries and forks never get each other's working copies, so only a warm try sees what another kind of build has made.
 * `inspect` is called at the end, while even an export still has its metadata.
 */
export async function checkOut(
  step: SourceStep,
  source: SourceStamp,
  workspace: Workspace,
  sent: Patch | null = null,
  inspect?: (system: Pick<VersionControl, 'ancestry'>) => Promise<void>,
): Promise<string> {
  const [system, target, method] = [await systemOf(step.type, step, workspace), targetOf(step, source), methodOf(step)];
  const isTry = sent !== null && !step.alwaysUseLatest;
  const patch = isTry ? await checkPatch(sent, workspace) : null;
  const kind = kindOf(step, source, isTry);
  // The address may hold a secret.
  const settings = createHash('sha256')
    .update(JSON.stringify(system.settings(target)))
    .digest('hex');
  const checkout = { target, workspace, method, patch, kind, settings } as const;
  const revision = await ('reset' in system ? resetInPlace(system, checkout) : updateOrCopy(system, checkout));
  await inspect?.(system);
  if (method === 'export') await removeAllNamed(workspace, workspace.directory, system.metadata);
  return revision;
}

async function systemOf<Name extends VcName>(name: Name, step: StepOf<Name>, workspace: Workspace): Promise<System> {
  const Made: new (step: StepOf<Name>, workspace: Workspace) => System = await SYSTEMS[name].checkout();
  return new Made(step, workspace);
}

function targetOf(step: SourceStep, source: SourceStamp): Target {
  const asked = step.alwaysUseLatest ? null : source;
  // Hooks and forms send empty text for what they leave open.
  return { branch: asked?.branch || step.branch || null, revision: asked?.revision || null };
}

function kindOf(step: SourceStep, { untrusted }: SourceStamp, isTry: boolean): Checkout['kind'] {
  if (untrusted) return 'fork';
  if (!isTry) return 'ordinary';
  return 'warmTries' in step && step.warmTries ? 'warm try' : 'try';
}

function methodOf({ mode, method }: SourceStep): Method {
  if (mode === 'full') return method ?? 'fresh';
  return mode === 'incremental' ? 'update' : mode;
}

/** A try keeps its working copy in every mode but clobber, and a warm one keeps its products too. */
function resetMethodOf({ kind, method }: Checkout): keyof typeof LEFTOVERS {
  if (kind === 'warm try') return 'update';
  if (kind === 'try') return method === 'clobber' ? method : 'fresh';
  return kind === 'fork' || method === 'copy' || method === 'export' ? 'clobber' : method;
}

async function resetInPlace(system: ResettingSystem, checkout: Checkout): Promise<string> {
  const { workspace, target, patch, kind, settings } = checkout;
  const method = resetMethodOf(checkout);
  const copy = await bringIn(workspace, kind === 'ordinary' ? 'builds' : kind === 'fork' ? 'nobody' : 'tries');
  // The first release kept one, and copied it for each try.
  await wipe(workspace, pristineCopyOf(workspace));
  const ordinary = placeOf(workspace, 'builds', 'waiting');
  const needsProducts =
    kind === 'warm try' && (await settingsOf(copy)) !== settings && (await settingsOf(ordinary)) === settings;
  const isCopied = needsProducts && (await duplicate(workspace, ordinary, copy, system.metadata));
  const reset = (): Promise<string> =>
    system.reset(target, { ...copy, leftovers: LEFTOVERS[method], patch, isTrusted: kind !== 'fork', isCopied });

  const reused = method === 'clobber' ? null : await reuse(checkout, copy, reset);
  if (reused !== null) return reused;
  const create = async (): Promise<string> => {
    await emptied(workspace, copy);
    await writeFile(copy.record, settings);
    return reset();
  };
  return create().catch((error: unknown) => {
    if (error instanceof SourceRepaired) return create();
    throw error;
  });
}

/** A patched tree, a fork's, or one whose hooks a container could have written, is a copy of a pristine checkout, and is used once. */
async function updateOrCopy(system: VersionControl, checkout: Checkout): Promise<string> {
  const { workspace, method, patch, kind } = checkout;
  if (kind === 'ordinary' && !workspace.isConfined && method !== 'copy' && method !== 'export') {
    return bringUpToDate(system, checkout, await bringIn(workspace, 'builds'));
  }
  await mkdir(workspace.store, { recursive: true });
  const pristine = pristineCopyOf(workspace);
  const revision = await bringUpToDate(
    system,
    { ...checkout, method: method === 'clobber' ? method : 'fresh' },
    pristine,
  );
  await wipe(workspace, await bringIn(workspace, kind === 'ordinary' ? 'builds' : 'nobody'));
  await copyTree(workspace, pristine.directory, workspace.directory);
  if (patch) await applyPatch(patch, system, workspace);
  return revision;
}

async function bringUpToDate(system: VersionControl, checkout: Checkout, copy: WorkingCopy): Promise<string> {
  const { workspace, target, method, settings } = checkout;
  const { directory } = copy;
  const update = async (): Promise<string> => {
    const revision = await system.update(directory, target);
    const clean = (): Promise<void> => system.clean(directory, { ignoredToo: method === 'fresh' });
    if (method !== 'update') await despiteReadOnly(workspace, directory, clean);
    return revision;
  };
  const reused = method === 'clobber' ? null : await reuse(checkout, copy, update);
  if (reused !== null) return reused;
  await emptied(workspace, copy);
  await system.create(directory, target);
  await writeFile(copy.record, settings);
  return system.update(directory, target);
}

/** The revision, or null if the working copy cannot be used again. */
async function reuse(
  { workspace, settings }: Checkout,
  copy: WorkingCopy,
  update: () => Promise<string>,
): Promise<string | null> {
  const recorded = await settingsOf(copy);
  if (recorded !== null && recorded !== settings) {
    workspace.note('The checkout settings have changed. Checking out afresh.');
  }
  try {
    return recorded === settings ? await update() : null;
  } catch (error) {
    if (!(error instanceof ProgramFailed) || error instanceof SourceUnavailable) throw error;
    workspace.note(`The working copy is broken (${error.message}). Checking out afresh.`);
    return null;
  }
}

async function emptied(workspace: Workspace, copy: WorkingCopy): Promise<void> {
  await wipe(workspace, copy);
  await mkdir(copy.directory, { recursive: true });
}
