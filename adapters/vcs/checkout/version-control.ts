import { ProgramFailed } from '../common/workspace.js';
import type { Patch } from '../patches/patch.js';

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
  /** For a system that applies git-format patches itself. */
  applyGitPatch?(directory: string, patch: Patch): Promise<void>;
}
