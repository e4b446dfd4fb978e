// A machine that the master starts for a pool of slaves, and stops again.
import { oneOf, scalar } from './decode.js';

/** It is safe as a file's name, a host's and a container's. A slave says its own, so nothing else may pass for one. */
export const MachineId = scalar(
  "a machine's id",
  (value): value is string => typeof value === 'string' && /^m[\da-z]{1,12}-[\da-z]{1,12}$/.test(value),
);

/** What the commands of `onDemand` are told, and `buildslave run` reads. */
export const MACHINE_VARIABLES = {
  machine: 'BUILDLOOM_MACHINE',
  master: 'BUILDLOOM_MASTER',
  name: 'BUILDLOOM_SLAVE',
  password: 'BUILDLOOM_PASSWORD',
} as const;

/** After `failed`, the pool waits before it starts another. */
export const Retirement = oneOf(['idle', 'spent', 'failed', 'unknown']);
