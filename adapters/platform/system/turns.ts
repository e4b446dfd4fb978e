const lastInLine = new Map<string, Promise<unknown>>();

/** Runs the work once all earlier work of this process under the same key has ended. The signal ends only the wait. */
export async function inTurn<Value>(key: string, signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
  const before = lastInLine.get(key);
  let release = (): void => undefined;
  const mine = Promise.all([before, new Promise<void>((resolve) => (release = resolve))]).then(() => {
    if (lastInLine.get(key) === mine) lastInLine.delete(key);
  });
  lastInLine.set(key, mine);
  let giveUp = (): void => undefined;
  try {
    signal.throwIfAborted();
    await Promise.race([
      before,
      new Promise<void>((resolve) => signal.addEventListener('abort', (giveUp = () => resolve()))),
    ]);
    signal.throwIfAborted();
    return await work();
  } finally {
    signal.removeEventListener('abort', giveUp);
    release();
  }
}

export const isTaken = (key: string): boolean => lastInLine.has(key);
