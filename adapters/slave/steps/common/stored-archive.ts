import { mkdir, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Blob } from '../../../../events/blob.js';
import { excess } from '../../../../events/config/limits.js';
import { uploadArtifact } from '../../../client/artifacts.js';
import type { Member } from '../../../platform/archive/write.js';
import { StepEnded } from '../../step-ending.js';
import type { StepRun } from './step-run.js';

export const storeArchive = (run: StepRun, members: Iterable<Member>): Promise<Blob> =>
  withArchive(
    run,
    members,
    async (path) => (await uploadArtifact(run.site.master, dirname(path), basename(path), run.retry)).blob,
  );

/** Packs files for as long as `use` takes. A builder runs one build at a time on a slave, so the draft's name is free. */
export async function withArchive<A>(
  { site, abort }: StepRun,
  members: Iterable<Member>,
  use: (path: string) => Promise<A>,
): Promise<A> {
  const { writeArchive } = await import('../../../platform/archive/write.js');
  const draft = join(site.builddir, '.buildloom-archive.tar.gz');
  await mkdir(site.builddir, { recursive: true });
  // Whatever has this name may be a link.
  await rm(draft, { force: true });
  try {
    await writeArchive(draft, members, abort);
    const refusal = excess(site.plan.limits, 'artifactBytes', 'the archive has', (await stat(draft)).size, 'bytes');
    if (refusal !== null) throw new StepEnded('failure', refusal);
    return await use(draft);
  } finally {
    await rm(draft, { force: true });
  }
}
