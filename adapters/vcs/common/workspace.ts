export interface RunOptions {
  /** The default is the workspace's directory. */
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | null>>;
  readonly stdin?: Uint8Array;
}

/** A program ended by itself and without success. A timeout or a cancellation is another error, never to be caught. */
export class ProgramFailed extends Error {}

/** Where a source step works. Its programs run within the step's time limits and write to the step's log. */
export interface Workspace {
  /** Where the tree belongs, as an absolute path. It need not exist yet. */
  readonly directory: string;
  /** A path beside it that is this step's own, for a pristine copy or notes between builds. It need not exist yet. */
  readonly store: string;
  /** Throws `ProgramFailed` unless the program succeeds. */
  run(argv: readonly string[], options?: RunOptions): Promise<void>;
  /** As `run`, but returns stdout instead of logging it. */
  read(argv: readonly string[], options?: RunOptions): Promise<string>;
  /** Writes a line to the step's log. */
  note(line: string): void;
}
