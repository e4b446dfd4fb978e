// A job directory. A job is written in tmp/, waits in new/, and ends in cur/ or, with its reason, in rejected/.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { chmod, open, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TryTerms } from '../../../events/try-job.js';
import { readRecord, replaceFile } from '../../platform/system/files.js';
import { UserError } from '../../platform/system/user-error.js';

/** The master leaves its terms here, so that `tryserver` can refuse a job while the developer is still there. */
const TERMS_FILE = 'terms.json';

export function prepareMaildir(jobdir: string, { builders, maxPatchBytes }: TryTerms): void {
  for (const part of ['tmp', 'new', 'cur']) mkdirSync(join(jobdir, part), { recursive: true });
  replaceFile(join(jobdir, TERMS_FILE), JSON.stringify({ builders, maxPatchBytes }), 0o644);
}

export const termsIn = (jobdir: string): TryTerms | null => readRecord(join(jobdir, TERMS_FILE), TryTerms);

export function requireMaildir(jobdir: string): void {
  if (['tmp', 'new'].every((part) => existsSync(join(jobdir, part)))) return;
  throw new UserError(
    `${jobdir} is not a job directory; give the jobdir of a tryJobdir scheduler, which its master makes`,
  );
}

/** Resolves once the job is on disk. */
export async function dropJob(jobdir: string, file: Buffer): Promise<void> {
  const name = `${(Date.now() / 1000).toFixed(3)}-${createHash('md5').update(file).digest('hex')}`;
  const draft = join(jobdir, 'tmp', `${name}.${process.pid}`);
  try {
    await writeFile(draft, file, { flush: true });
    // The master may be another user, and the directory's own mode says who may look.
    await chmod(draft, 0o644);
    await rename(draft, join(jobdir, 'new', name));
    await syncDirectory(join(jobdir, 'new'));
  } finally {
    await rm(draft, { force: true });
  }
}

export async function fileAway(jobdir: string, name: string, refusal: string | null): Promise<void> {
  const target = join(jobdir, refusal === null ? 'cur' : 'rejected');
  mkdirSync(target, { recursive: true });
  if (refusal !== null) replaceFile(join(target, `${name.slice(0, 200)}.reason`), `${refusal}\n`, 0o644);
  await rename(join(jobdir, 'new', name), join(target, name));
  await syncDirectory(join(jobdir, 'new'));
}

async function syncDirectory(path: string): Promise<void> {
  const directory = await open(path, 'r');
  await directory.sync().finally(() => directory.close());
}
