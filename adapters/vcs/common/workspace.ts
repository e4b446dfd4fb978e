export interface RunOptions {
  /** The default is the workspace's directory. */
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | null>>;
  readonly stdin?: Uint8Array;
  /** Of the output that `read` gives. File names need not be UTF-8. */
  readonly encoding?: 'latin1';
}

/** A program ended by itself and without success. A timeout or a cancellation is another error, never to be caught. */
export class ProgramFailed extends Error {}

/** Where a source step works. Its programs run within the step's time limits and write to the step's log. */
export interface Workspace {
  /** Where the tree belongs, as an absolute path. It need not exist yet. */
  readonly directory: string;
  /** A path beside it that is this step's own, for a pristine copy or notes between builds. It need not exist yet. */
  readonly store: string;
  /** A directory that all of the slave's builders share. It need not exist yet. */
  readonly repositories: string;
  /** When the build was asked for, by `performance.now`. What was fetched since then is new enough for its revision. */
  readonly requestedAt: number;
  /** The build's commands run in containers, so nothing that they leave in the tree may run or be changed outside it. */
  readonly isConfined?: boolean;
  readonly abort: AbortSignal;
  /** Throws `ProgramFailed` unless the program succeeds. */
  run(argv: readonly string[], options?: RunOptions): Promise<void>;
  /** As `run`, but returns stdout instead of logging it. */
  read(argv: readonly string[], options?: RunOptions): Promise<string>;
  /** Writes a line to the step's log. */
  note(line: string): void;
}
