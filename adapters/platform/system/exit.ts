import { constants } from 'node:os';

const chores: (() => Promise<void>)[] = [];

/** Makes sure that a chore is done, once, even if the command is interrupted. Returns the way to do it sooner. */
export function tidyBeforeExit(chore: () => Promise<void>): () => Promise<void> {
  if (chores.length === 0) {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => void exitTidily(128 + constants.signals[signal]));
    }
  }
  let done: Promise<void> | undefined;
  const once = (): Promise<void> => (done ??= chore());
  chores.push(once);
  return once;
}

export async function exitTidily(code?: number): Promise<never> {
  await Promise.allSettled(chores.map((chore) => chore()));
  // Given undefined, `exit` forgets `exitCode` and reports success.
  process.exit(code ?? process.exitCode);
}
