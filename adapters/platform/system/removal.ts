import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';

/** Removes a file or a whole directory, if it is there. */
export async function removeFiles(path: string): Promise<void> {
  await rm(path, { recursive: true, force: true }).catch(async () => {
    // Some tools, Go among them, leave directories that cannot be written to.
    await promisify(execFile)('chmod', ['-R', 'u+rwX', path]).catch(() => undefined);
    await rm(path, { recursive: true, force: true });
  });
}
