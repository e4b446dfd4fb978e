// Runs many quick specs in one process, since starting one for each takes longer than most of their tests do.
import { register } from 'node:module';
import { forbidProcesses } from './no-processes.js';
import { declareAll } from './test.js';

/** Takes every second spec of those that .config/ava/quick-specs.js has found. */
export async function runHalf(half: 0 | 1) {
  register('./hooks.ts', import.meta.url);
  forbidProcesses();
  await declareAll(process.env.QUICK_SPECS.split('\n').filter((_, i) => i % 2 === half));
}
