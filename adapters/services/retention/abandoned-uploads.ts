import type { BlobName } from '../../../events/blob.js';
import { caches } from '../../../projections/caches.js';
import { blobKey, blobUses, keptPatches } from '../../../projections/storage-usage.js';
import { LongWork } from '../../platform/system/long-work.js';
import type { MasterApi } from '../master-api/master-api.js';
import { SettledUploads } from './settled-uploads.js';
import { patchesInUse } from './unused-blobs.js';

const DEFAULT_MAX_AGE_SECONDS = 3600;
/** Each search lists all blobs. The first comes this late too, so that the jobs in the inbox have been taken. */
const SEARCH_EVERY_SECONDS = 3600;
const UPLOADS_AT_ONCE = 200;

interface Upload {
  readonly blob: BlobName;
  /** The position of its newest chunk. Whoever stores the same bytes again stores them after that. */
  readonly through: number;
}

/** Removes the blobs that nothing refers to: uploads that were cut short, the patches of refused tries, and expired patches and caches. */
export function abandonedUploadRemover(
  master: MasterApi,
  now: () => number,
  stopping: AbortSignal,
): () => Promise<void> {
  const { blobs, history } = master;
  const settledUploads = new SettledUploads(master);
  const isRecorded = (key: string): boolean => Boolean(history.get(blobUses, key) ?? history.get(keptPatches, key));
  const keysInUse = (): Set<string> =>
    new Set([...patchesInUse(master.farm), ...[...history.all(caches)].map(({ blob }) => blobKey(blob))]);
  let searchedAt = performance.now();

  async function remove(found: readonly Upload[]): Promise<void> {
    const inUse = keysInUse();
    const abandoned = found.filter(({ blob }) => !isRecorded(blobKey(blob)) && !inUse.has(blobKey(blob)));
    if (abandoned.length === 0) return;
    // A master that has been superseded, and whose views are therefore behind, gets no further than this.
    await master.submit({ type: 'uploads.removed', blobs: abandoned.map(({ blob }) => blobKey(blob)) });
    for (const { blob, through } of abandoned) await blobs.drop(blob, through);
  }

  return async () => {
    const maxAge = master.farm.settings.config.retention.abandonedUploads?.maxAge ?? DEFAULT_MAX_AGE_SECONDS;
    if (performance.now() - searchedAt < 1000 * Math.min(maxAge, SEARCH_EVERY_SECONDS)) return;
    searchedAt = performance.now();
    const settled = await settledUploads.position();
    const work = new LongWork(master.log, stopping);
    const [found, inUse] = [[] as Upload[], keysInUse()];
    for await (const blob of blobs.names()) {
      await work.pause(() => 'searching for abandoned uploads');
      const newest = isRecorded(blobKey(blob)) || inUse.has(blobKey(blob)) ? null : await blobs.newestChunk(blob);
      if (!newest || now() - newest.at < 1000 * maxAge || (blob.owner?.role === 'slave' && newest.seq > settled)) {
        continue;
      }
      found.push({ blob, through: newest.seq });
    }
    while (found.length > 0) await remove(found.splice(0, UPLOADS_AT_ONCE));
  };
}
