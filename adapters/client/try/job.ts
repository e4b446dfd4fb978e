import { randomInt } from 'node:crypto';
import type { Blob } from '../../../events/blob.js';
import type { Properties } from '../../../events/properties.js';
import type { TryJob } from '../../../events/try-job.js';
import { type Retry, storeBytes } from '../../store/nats/blobs.js';
import type { Link } from '../../store/nats/link.js';
import type { Patch } from '../../vcs/patches/patch.js';

/** A try job with its patch in hand. */
export interface Job {
  readonly jobId: string;
  readonly branch: string | null;
  readonly revision: string | null;
  readonly patch: Patch;
  readonly repository: string;
  readonly project: string;
  readonly who: string;
  readonly comment: string;
  readonly builders: readonly string[];
  readonly properties: Properties;
}

export const newJobId = (): string => `${Math.floor(Date.now() / 1000)}-${randomInt(2 ** 47)}`;

/** Stores the patch, and gives the job as the journal will hold it. */
export async function storePatch(link: Link, owner: Blob['owner'], job: Job, retry: Retry): Promise<TryJob> {
  const { branch, revision, repository, project, patch, ...rest } = job;
  const blob = await storeBytes(link, owner, patch.body, retry);
  return {
    ...rest,
    source: { branch, revision, repository, project, codebase: '', patch: { blob, level: patch.level } },
  };
}
