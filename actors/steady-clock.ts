/** The machine's two clocks, in milliseconds. The time of day may be set, and the other only ever runs on. */
export interface MachineTime {
  readonly ofDay: () => number;
  readonly elapsed: () => number;
}

/** A smaller difference is drift, or its correction. */
const STEP_MS = 1000;

/**
 * The time of day, without the steps that do not last. When the machine's clock is set, this one runs on as it was, and
 * follows once the new time has held for `settleMs`. It starts from `startsAt`, which is the machine's time unless given.
 */
export function steadyTime(machine: MachineTime, settleMs: number, startsAt = machine.ofDay()): () => number {
  let trusted = startsAt - machine.elapsed();
  let doubted: { readonly offset: number; readonly since: number } | null = null;
  return () => {
    const elapsed = machine.elapsed();
    const offset = machine.ofDay() - elapsed;
    if (!doubted || Math.abs(offset - doubted.offset) > STEP_MS) doubted = { offset, since: elapsed };
    if (Math.abs(offset - trusted) <= STEP_MS || elapsed - doubted.since >= settleMs) trusted = offset;
    return Math.max(0, Math.round(elapsed + trusted));
  };
}

/** How long a new time of day must hold before the master goes by it. */
export const MASTER_SETTLE_MS = 30_000;
