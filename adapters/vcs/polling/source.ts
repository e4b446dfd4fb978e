import type { Move, NewChange } from '../../../events/change.js';
import type { Poller } from '../../../events/config/change-sources.js';
import type { Properties } from '../../../events/properties.js';

export type Commit = Pick<NewChange, 'who' | 'comments' | 'files' | 'when'> & { readonly revision: string };

/** A commit as part of a branch's move. */
export type BranchCommit = Commit & Pick<NewChange, 'branch'> & { readonly move: Move };

/** Commits, parents first, and the mark from which the rest will be found. */
export interface Batch {
  readonly mark: Properties;
  readonly commits: readonly BranchCommit[];
}

export const BATCH_COMMITS = 100;

/** What is new in a repository since a mark. With no mark, it gives one and no commits. */
export type Source = (poller: Poller, workspace: PollWorkspace, since: Properties | null) => AsyncIterable<Batch>;

export interface ReadOptions {
  readonly env: Readonly<Record<string, string | null>>;
  readonly stdin?: string;
}

/** Where a poll works. */
export interface PollWorkspace {
  readonly basedir: string;
  /** For a copy of the repository. It may be absent or damaged. */
  readonly mirror: string;
  /** Runs a program in the base directory and gives its stdout. Throws `ProgramFailed` if it ends by itself and badly. */
  read(argv: readonly string[], options: ReadOptions): Promise<Buffer>;
}

/** The repository answers, so the fault may lie with the mirror. */
export class MirrorSuspect extends Error {}
