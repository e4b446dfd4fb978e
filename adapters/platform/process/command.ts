export interface Command {
  readonly argv: readonly string[];
  readonly cwd: string;
  /** Laid over this process's environment. Null removes a variable. */
  readonly env?: Readonly<Record<string, string | null>>;
  readonly stdin?: Uint8Array;
  /** Gets stdout and stderr as one stream, in the order in which they were written. */
  readonly output: (bytes: Buffer) => void;
  /** When given, stdout comes here and `output` gets stderr alone. */
  readonly stdout?: (bytes: Buffer) => void;
  /** The longest silence allowed. */
  readonly timeoutMs?: number | null;
  /** When, by `performance.now()`, the command last wrote somewhere else that ends a silence. */
  readonly otherOutputAtMs?: () => number;
  readonly maxTimeMs?: number | null;
  readonly interruptSignal?: 'KILL' | 'TERM' | 'INT' | 'HUP' | 'QUIT';
  /** For a command that only stands for processes out of our reach. It ends those, before the command is ended. */
  readonly endElsewhere?: () => Promise<void>;
  readonly pty?: boolean;
  readonly abort?: AbortSignal;
}

export type Exit =
  | { readonly kind: 'exited'; readonly code: number }
  | { readonly kind: 'signalled'; readonly signal: string }
  | { readonly kind: 'stopped'; readonly why: 'timeout' | 'maxTime' | 'aborted' }
  | { readonly kind: 'unstartable'; readonly why: string };
