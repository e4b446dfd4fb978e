/** CPU time does not grow with the machine's load, so it tells an endless loop from a busy machine. */
export const EVALUATION_CPU_MS = 8000;

/** For a configuration that waits for ever, and so uses no CPU time. */
export const EVALUATION_WALL_MS = 120_000;

/** How long to wait for a master to evaluate a configuration and apply it. */
export const RELOAD_WITHIN_MS = EVALUATION_WALL_MS + 20_000;

/** Ends an evaluation that has used up its CPU time. SIGXCPU would leave a core dump, with the passwords in it. */
export const OUT_OF_CPU = 'SIGVTALRM';
