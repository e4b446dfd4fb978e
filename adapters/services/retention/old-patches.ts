import type { Farm } from '../../../actors/master/farm.js';
import type { Keeping } from '../../../events/config/retention.js';
import type { Of } from '../../../events/decode.js';
import type { NewFact } from '../../../events/facts.js';
import { blobKey, keptPatches, type PatchRow } from '../../../projections/storage-usage.js';
import type { MasterApi } from '../master-api/master-api.js';

/** Each look reads the whole list of patches. */
const LOOK_EVERY_SECONDS = 60;
/** This keeps a fact small. */
const PATCHES_AT_ONCE = 2000;

/** The keys of the patches that a request or a build still needs. */
export const patchesInUse = ({ buildsets }: Farm): Set<string> =>
  new Set(
    buildsets
      .all()
      .flatMap(({ context: { submission } }) => (submission.source.patch ? blobKey(submission.source.patch.blob) : [])),
  );

/** The patches that are past a setting, beginning with the one that has gone unused the longest. */
export function duePatches(
  kept: readonly PatchRow[],
  inUse: ReadonlySet<string>,
  { maxAge, maxBytes }: Keeping,
  now: number,
): Of<NewFact, 'patches.removed'> | null {
  const idle = kept.filter(({ blob }) => !inUse.has(blobKey(blob))).sort((a, b) => a.usedAt - b.usedAt);
  const old = idle.filter(({ usedAt }) => now - usedAt >= (maxAge ?? Infinity) * 1000);
  let excess = bytesIn(kept) - (maxBytes ?? Infinity);
  const due = (old.length > 0 ? old : idle.filter(({ blob }) => (excess -= blob.bytes) + blob.bytes > 0)).slice(
    0,
    PATCHES_AT_ONCE,
  );
  if (due.length === 0) return null;
  const blobs = due.map(({ blob }) => blobKey(blob));
  return { type: 'patches.removed', blobs, cause: old.length > 0 ? 'maxAge' : 'maxBytes', bytes: bytesIn(due) };
}

/** The sizes are a client's word. */
const bytesIn = (patches: readonly PatchRow[]): number =>
  Math.min(
    patches.reduce((sum, { blob }) => sum + blob.bytes, 0),
    Number.MAX_SAFE_INTEGER,
  );

/** It only records the removal. Nothing refers to the bytes then, and they go as an abandoned upload does. */
export function patchRemover(master: MasterApi, now: () => number): () => Promise<void> {
  let lookedAt = -Infinity;
  return async () => {
    const keeping = master.farm.settings.config.retention.patches;
    if (!keeping || performance.now() - lookedAt < 1000 * Math.min(keeping.maxAge ?? Infinity, LOOK_EVERY_SECONDS))
      return;
    const removal = duePatches([...master.history.all(keptPatches)], patchesInUse(master.farm), keeping, now());
    if (removal) await master.submit(removal);
    else lookedAt = performance.now();
  };
}
