import type { TreeRequest } from '../../../../adapters/vcs/working-copy/tree.js';
import type { VcName } from '../../../../events/source.js';
import type { Files } from '../../../support/trees.js';

export type Feature = 'branches' | 'executables' | 'symlinks' | 'ignoring' | 'unpushed commits';

/** A repository and a developer's working copy of it. Paths are relative to the top of that copy. */
export interface Project {
  /** The top of the developer's copy. */
  readonly tree: string;
  /** The source step, without a mode. */
  readonly step: object;
  /** What this system must be told on the command line. */
  readonly request?: Partial<TreeRequest>;
  /** Tracks files that are on disk, and the directories above them. */
  add(...paths: string[]): void;
  /** Removes a file from the disk and from version control. */
  remove(path: string): void;
  /** Both paths are in directories that are tracked. */
  rename(from: string, to: string): void;
  /** Comes before tracked files are changed, for a system that must be told. */
  edit?(...paths: string[]): void;
  /** Commits all changes to tracked files and publishes them. Returns the revision, as a stamp would name it. */
  commit(): string;
  /** With 'unpushed commits': commits without publishing. */
  commitLocally?(): void;
  /** With 'branches': moves the developer's copy to a new branch. Returns its name, as a stamp would give it. */
  branch?(name: string): string;
}

/** How the specs work one version control system. */
export interface Driver {
  readonly vc: VcName;
  /** The programs that must be installed. */
  readonly programs: readonly string[];
  readonly features: readonly Feature[];
  /** The name that an export leaves out. */
  readonly metadata: string;
  /** With 'ignoring': the files that, once committed, make it ignore `*.o`. */
  readonly ignoreFiles?: Files;
  /** Well formed, and in no repository. */
  readonly unknownRevision: string;
  /** Matches the file names that the system itself cannot track. */
  readonly impossibleNames?: RegExp;
  /** Set where `got_revision` need not be the very text that named the revision, as with a date. */
  readonly inexactRevisions?: boolean;
  /** Makes a project with no files, inside the directory `root`. */
  create(root: string): Project;
}
