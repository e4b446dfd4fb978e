import { tidyBeforeExit } from '../../adapters/platform/system/exit.js';
import type { Progress } from '../../adapters/store/backup/progress.js';
import { warn } from './output.js';

const EVERY_MS = 5000;

/** Shows on stderr how far long work has come, and `ifInterrupted` if a signal ends it. */
export async function withProgress<Value>(
  { quiet, ifInterrupted }: { quiet: boolean; ifInterrupted: string },
  work: (progress: Progress) => Promise<Value>,
): Promise<Value> {
  let latest: Parameters<Progress> | undefined;
  const timer = setInterval(() => {
    if (quiet || !latest) return;
    const [stage, done, total] = latest;
    warn(`${stage}: ${Math.min(100, Math.floor((100 * done) / Math.max(1, total)))}%`);
  }, EVERY_MS);
  let isOver = false;
  const end = tidyBeforeExit(() => {
    clearInterval(timer);
    if (!isOver) warn(ifInterrupted);
    return Promise.resolve();
  });
  try {
    return await work((...state) => void (latest = state));
  } finally {
    isOver = true;
    await end();
  }
}
