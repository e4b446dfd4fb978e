// Retention of patches and caches only records a removal. Nothing refers to the bytes then, and they go as an abandoned upload does.
import type { Input } from '../../../actors/master/decide.js';
import type { Farm } from '../../../actors/master/farm.js';
import type { Blob } from '../../../events/blob.js';
import type { Keeping, Retention } from '../../../events/config/retention.js';
import type { RemovalCause } from '../../../events/removal.js';
import { caches } from '../../../projections/caches.js';
import { blobKey, keptPatches } from '../../../projections/storage-usage.js';
import type { MasterApi } from '../master-api/master-api.js';

/** Each look reads the whole list. */
const LOOK_EVERY_SECONDS = 60;
/** This keeps a fact small. */
const REMOVED_AT_ONCE = 1000;
const KEEPING_OF_CACHES: Keeping = { maxAge: 14 * 86400, maxBytes: 10e9 };

interface Used {
  readonly blob: Blob;
  readonly usedAt: number;
}

/** The keys of the patches that a request or a build still needs. */
export const patchesInUse = ({ buildsets }: Farm): Set<string> =>
  new Set(
    buildsets
      .all()
      .flatMap(({ context: { submission } }) => (submission.source.patch ? blobKey(submission.source.patch.blob) : [])),
  );

/** Those that are past a setting, beginning with the one that has gone unused the longest. */
export function dueForRemoval<Row extends Used>(
  kept: readonly Row[],
  inUse: ReadonlySet<string>,
  { maxAge, maxBytes }: Keeping,
  now: number,
): { due: Row[]; cause: RemovalCause; bytes: number } {
  const idle = kept.filter(({ blob }) => !inUse.has(blobKey(blob))).sort((a, b) => a.usedAt - b.usedAt);
  const old = idle.filter(({ usedAt }) => now - usedAt >= (maxAge ?? Infinity) * 1000);
  let excess = bytesIn(kept) - (maxBytes ?? Infinity);
  const due = (old.length > 0 ? old : idle.filter(({ blob }) => (excess -= blob.bytes) + blob.bytes > 0)).slice(
    0,
    REMOVED_AT_ONCE,
  );
  return { due, cause: old.length > 0 ? 'maxAge' : 'maxBytes', bytes: bytesIn(due) };
}

/** The sizes are their senders' word. */
const bytesIn = (rows: readonly Used[]): number =>
  Math.min(
    rows.reduce((sum, { blob }) => sum + blob.bytes, 0),
    Number.MAX_SAFE_INTEGER,
  );

export const patchRemover = (master: MasterApi, now: () => number): (() => Promise<void>) =>
  remover(
    master,
    ({ patches }) => patches,
    (keeping) => {
      const { due, ...why } = dueForRemoval(
        [...master.history.all(keptPatches)],
        patchesInUse(master.farm),
        keeping,
        now(),
      );
      return due.length === 0 ? null : { type: 'patches.removed', blobs: due.map(({ blob }) => blobKey(blob)), ...why };
    },
  );

export const cacheRemover = (master: MasterApi, now: () => number): (() => Promise<void>) =>
  remover(
    master,
    (retention) => retention.caches ?? KEEPING_OF_CACHES,
    (keeping) => {
      const { due, ...why } = dueForRemoval([...master.history.all(caches)], new Set(), keeping, now());
      const entries = due.map(({ prefix, digest, branch }) => ({ prefix, digest, branch }));
      return due.length === 0 ? null : { type: 'caches.removed', entries, ...why };
    },
  );

function remover(
  master: MasterApi,
  keepingIn: (retention: Retention) => Keeping | null,
  removalBy: (keeping: Keeping) => Input | null,
): () => Promise<void> {
  let last: { keeping: Keeping; at: number } | null = null;
  return async () => {
    const keeping = keepingIn(master.farm.settings.config.retention);
    const everyMs = 1000 * Math.min(keeping?.maxAge ?? Infinity, LOOK_EVERY_SECONDS);
    if (!keeping || (keeping === last?.keeping && performance.now() - last.at < everyMs)) return;
    const removal = removalBy(keeping);
    if (removal) await master.submit(removal);
    else last = { keeping, at: performance.now() };
  };
}
