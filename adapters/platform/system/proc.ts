import { existsSync } from 'node:fs';

/** Whether Linux's /proc is there to be read. The variable lets a spec on Linux take the path of macOS and the BSDs. */
export const HAS_PROC =
  process.platform === 'linux' && !process.env.BUILDLOOM_WITHOUT_PROC && existsSync('/proc/self/stat');
