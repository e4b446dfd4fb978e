/** A failure that the user can mend. Its message names the cause and the fix, and is shown with no stack trace. */
export class UserError extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The code that Node and NATS put on their errors, such as `ENOENT`. */
export const codeOf = (error: unknown): string | undefined =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;

/** The same request will succeed once some work that is under way has ended. The message says how far that is. */
export class NotReady extends UserError {
  readonly isTemporary = true;
}
