import { ProgramFailed } from './workspace.js';

/** Turns a program's failure into an answer. A timeout or a cancellation is still thrown. */
export async function succeeds(work: Promise<unknown>): Promise<boolean> {
  try {
    await work;
    return true;
  } catch (error) {
    if (error instanceof ProgramFailed) return false;
    throw error;
  }
}
