import type { Patch } from '../patches/patch.js';

/** What `buildbot try` was told about the developer's tree. */
export interface TreeRequest {
  /** Where the command was run, which may be anywhere inside the tree. */
  readonly cwd: string;
  readonly branch?: string;
  readonly repository?: string;
  /** An absolute path. Only cvs and svn heed it and `topfile`. */
  readonly topdir?: string;
  readonly topfile?: string;
  /** Whether files that are neither tracked nor ignored go into the patch. */
  readonly untracked: boolean;
}

/** A revision that a slave can get, and the patch that makes the developer's tree of it. */
export interface TreeDiff {
  readonly top: string;
  readonly branch: string | null;
  readonly revision: string | null;
  /** Its body is empty when the tree equals the revision. */
  readonly patch: Patch;
  /** Files that are neither tracked nor ignored, relative to the top, whether or not they are in the patch. */
  readonly untracked: readonly string[];
  /** Each is a sentence for the developer, such as what a patch cannot carry. */
  readonly warnings: readonly string[];
}

/** The developer's end of one version control system. It changes nothing in the tree, and fails with a `UserError`. */
export interface TreeReader {
  /** The file or directory by which a tree of this system is known. */
  readonly marker: string;
  read(request: TreeRequest): Promise<TreeDiff>;
}
