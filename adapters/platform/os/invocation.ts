/** A command as the system gets it: with an absolute directory and a whole environment. */
export interface Invocation {
  readonly argv: readonly string[];
  readonly cwd: string;
  readonly env: Environment;
  /** On Windows: its words have been quoted already. */
  readonly isVerbatim?: boolean;
}

export type Environment = Readonly<Record<string, string | undefined>>;

export function layEnvironment(base: Environment, changes: Readonly<Record<string, string | null>>): Environment {
  const result = { ...base };
  // `spawn` leaves out a variable that is undefined.
  for (const [name, value] of Object.entries(changes)) result[name] = value ?? undefined;
  return result;
}
