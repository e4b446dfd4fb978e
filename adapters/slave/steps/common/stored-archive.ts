import { mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Blob } from '../../../../events/blob.js';
import { excess } from '../../../../events/config/limits.js';
import { uploadArtifact } from '../../../client/artifacts.js';
import type { Member } from '../../../platform/archive/write.js';
import { StepEnded } from './ending.js';
import type { StepRun } from './step-run.js';

/** Packs files and stores the archive. A builder runs one build at a time on a slave, so the draft's name is free. */
export async function storeArchive({ site, abort, retry }: StepRun, members: Iterable<Member>): Promise<Blob> {
  const { writeArchive } = await import('../../../platform/archive/write.js');
  const name = '.buildloom-archive.tar.gz';
  const draft = join(site.builddir, name);
  await mkdir(site.builddir, { recursive: true });
  // Whatever has this name may be a link.
  await rm(draft, { force: true });
  try {
    await writeArchive(draft, members, abort);
    const refusal = excess(site.plan.limits, 'artifactBytes', 'the archive has', (await stat(draft)).size, 'bytes');
    if (refusal !== null) throw new StepEnded('failure', refusal);
    return (await uploadArtifact(site.master, site.builddir, name, retry)).blob;
  } finally {
    await rm(draft, { force: true });
  }
}
