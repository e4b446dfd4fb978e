import type { PolledVc } from '../../events/config/change-sources.js';
import type { StepOf } from '../../events/config/steps.js';
import type { VcName } from '../../events/source.js';
import type { ResettingSystem, VersionControl } from './checkout/version-control.js';
import type { Workspace } from './common/workspace.js';
import type { Source } from './polling/source.js';
import type { TreeReader } from './working-copy/tree.js';

type System<Name extends VcName> = {
  /** For a slave's checkout step. */
  readonly checkout: () => Promise<new (step: StepOf<Name>, workspace: Workspace) => VersionControl | ResettingSystem>;
  /** For `buildbot try`, on a developer's machine. */
  readonly workingCopy: () => Promise<TreeReader>;
} & (Name extends PolledVc ? { readonly polling: () => Promise<Source> } : unknown);

/** Every version control system. A program loads only the parts that it uses. */
export const SYSTEMS: { readonly [Name in VcName]: System<Name> } = {
  bzr: {
    checkout: async () => (await import('./bzr/checkout.js')).Bazaar,
    workingCopy: async () => (await import('./bzr/working-copy.js')).bzrTree,
  },
  cvs: {
    checkout: async () => (await import('./cvs/checkout.js')).Cvs,
    workingCopy: async () => (await import('./cvs/working-copy.js')).cvsTree,
  },
  darcs: {
    checkout: async () => (await import('./darcs/checkout.js')).Darcs,
    workingCopy: async () => (await import('./darcs/working-copy.js')).darcsTree,
  },
  git: {
    checkout: async () => (await import('./git/checkout/checkout.js')).Git,
    workingCopy: async () => (await import('./git/working-copy.js')).gitTree,
    polling: async () => (await import('./git/polling.js')).pollGit,
  },
  hg: {
    checkout: async () => (await import('./hg/checkout.js')).Mercurial,
    workingCopy: async () => (await import('./hg/working-copy.js')).hgTree,
    polling: async () => (await import('./hg/polling.js')).pollHg,
  },
  mtn: {
    checkout: async () => (await import('./mtn/checkout.js')).Monotone,
    workingCopy: async () => (await import('./mtn/working-copy.js')).mtnTree,
  },
  p4: {
    checkout: async () => (await import('./p4/checkout.js')).P4,
    workingCopy: async () => (await import('./p4/working-copy.js')).p4Tree,
  },
  svn: {
    checkout: async () => (await import('./svn/checkout.js')).Svn,
    workingCopy: async () => (await import('./svn/working-copy.js')).svnTree,
    polling: async () => (await import('./svn/polling.js')).pollSvn,
  },
};
