import type { Ancestry, AncestryRequest } from '../../../events/bisection.js';
import { ProgramFailed } from '../common/workspace.js';
import type { CheckedPatch } from '../patches/outline.js';

/** What to check out. A null branch is the repository's default one, and a null revision the branch's latest. */
export interface Target {
  readonly branch: string | null;
  readonly revision: string | null;
}

/** The repository cannot be reached or lacks the target. The working copy is not to blame, and is kept. */
export class SourceUnavailable extends ProgramFailed {}

/**
 * One version control system, set up for one step. Directories are absolute paths.
 * From a working copy that was there before, any `ProgramFailed` but `SourceUnavailable` means that it is broken.
 */
export interface VersionControl {
  /** The name of the files or directories, at any depth, that an export leaves out. */
  readonly metadata: string;
  /** What a working copy cannot be updated across, such as the repository's address. It is compared as JSON. */
  settings(target: Target): unknown;
  /** Makes a working copy in an empty directory. `update` always follows. */
  create(directory: string, target: Target): Promise<void>;
  /** Makes the tracked files those of the target, whatever was done to them. Returns the exact revision. */
  update(directory: string, target: Target): Promise<string>;
  /** Removes the files that are not tracked. */
  clean(directory: string, options: { readonly ignoredToo: boolean }): Promise<void>;
  /** For a bisection, after the checkout. Only a system whose history is a graph has it. */
  ancestry?(directory: string, request: AncestryRequest): Promise<Ancestry>;
}

/** The slave's own copy of the repository was damaged, and has been removed. Another attempt will do better. */
export class SourceRepaired extends ProgramFailed {}

export interface Reset {
  readonly directory: string;
  /** Where the system keeps what it knows of this working copy. It is removed with the copy, and no step looks there. */
  readonly notes: string;
  /** Which of the untracked files stay. */
  readonly leftovers: 'all' | 'ignored' | 'none';
  readonly patch: CheckedPatch | null;
  readonly isTrusted: boolean;
  /** The files and the notes have just been copied from another working copy. */
  readonly isCopied: boolean;
}

/** A system that also undoes all that a build did to its metadata, so that a try's working copy can serve the next try. */
export interface ResettingSystem extends Pick<VersionControl, 'metadata' | 'settings' | 'ancestry'> {
  /** Makes any directory, even an empty one, a working copy of the patched target. Returns the exact revision. */
  reset(target: Target, reset: Reset): Promise<string>;
}
