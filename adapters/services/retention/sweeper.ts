// A removal is recorded before its space is freed, so that a reader is never told of a loss that has no explanation.
import { buildKey } from '../../../events/build-name.js';
import type { Kept } from '../../../events/removal.js';
import { type BuildRow, builds } from '../../../projections/builds.js';
import { blobKey, blobUses, keptLogs, NO_USAGE, storageUsage } from '../../../projections/storage-usage.js';
import type { MasterApi } from '../master-api/master-api.js';
import { Expiry } from './expiry.js';
import { SettledUploads } from './settled-uploads.js';

/** Frees the space of some builds, and gives those that must be tried again. */
type Freeing = (removed: readonly BuildRow[]) => Promise<readonly BuildRow[]>;

/** Each call removes the logs or the artifacts that have had their time. */
export function sweeperOf(
  kind: Kept,
  master: MasterApi,
  now: () => number,
  stopping: AbortSignal,
): () => Promise<void> {
  const { history } = master;
  const expiry = new Expiry(kind, history, async (seq) => (await master.readFacts(seq)).facts);
  const free = kind === 'logs' ? freeingLogs(master) : freeingArtifacts(master);
  const lastRemoved = (): BuildRow[] =>
    (history.get(storageUsage[kind], kind) ?? NO_USAGE).lastRemoved.flatMap(
      (build) => history.get(builds, buildKey(build)) ?? [],
    );
  // No removal is recorded until the one before is freed, so a master that died has left at most one undone.
  let unfreed: readonly BuildRow[] = lastRemoved();

  return async () => {
    while (!stopping.aborted) {
      if (unfreed.length > 0) unfreed = await free(unfreed);
      const keeping = master.farm.settings.config.retention[kind];
      if (unfreed.length > 0 || !keeping) return;
      const removal = await expiry.due(keeping, now());
      if (!removal || stopping.aborted) return;
      // The walk may have taken long enough for a reload to change the rule.
      if (keeping !== master.farm.settings.config.retention[kind]) continue;
      await master.submit(removal);
      unfreed = lastRemoved();
    }
  };
}

const freeingLogs =
  ({ logs, history }: MasterApi): Freeing =>
  async (removed) => {
    await logs.drop(removed, (build) => history.get(keptLogs, build) ?? false);
    return [];
  };

function freeingArtifacts(master: MasterApi): Freeing {
  const { blobs, history } = master;
  const uploads = new SettledUploads(master);
  return async (removed) => {
    const settled = await uploads.position();
    for (const [i, { steps }] of removed.entries()) {
      for (const { blob } of steps.flatMap(({ artifacts }) => artifacts)) {
        // A patch is never a slave's, whatever a slave lists as its artifact.
        if (blob.owner?.role !== 'slave' || history.get(blobUses, blobKey(blob))) continue;
        if (!(await blobs.drop(blob, settled))) return removed.slice(i);
      }
    }
    return [];
  };
}
