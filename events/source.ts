import * as t from 'io-ts';
import { Blob } from './blob.js';
import { Count, nullable, oneOf } from './decode.js';

/** Marks a pull request from a fork, which anyone may have written. It is left out of all else. */
export const Untrusted = t.union([t.literal(true), t.undefined]);

const Tree = t.type({
  branch: nullable(t.string),
  revision: nullable(t.string),
  repository: t.string,
  project: t.string,
  codebase: t.string,
  patch: nullable(t.strict({ blob: Blob, level: Count })),
});

/** What to build. A null branch is the default one, and a null revision the latest. */
export const SourceStamp = t.exact(t.intersection([Tree, t.partial({ untrusted: Untrusted })]));
export type SourceStamp = t.TypeOf<typeof SourceStamp>;

/** Why the farm has asked for a build by itself. Such a build tells nobody, triggers nothing and feeds no other. */
export const Purpose = oneOf(['bisection', 'base']);
export type Purpose = t.TypeOf<typeof Purpose>;

export const isUsualDefaultBranch = (branch: string | null): boolean =>
  [null, 'main', 'master', 'trunk', 'default'].includes(branch);

export const VC_NAMES = ['bzr', 'cvs', 'darcs', 'git', 'hg', 'mtn', 'p4', 'svn'] as const;
export type VcName = (typeof VC_NAMES)[number];

/** A darcs revision is a whole text, in which the first hash is the newest patch's. */
export const shortRevision = (revision: string | null): string =>
  (/[\da-f]{40}/.exec(revision ?? '')?.[0] ?? revision?.trim().split('\n')[0] ?? '').slice(0, 12);
