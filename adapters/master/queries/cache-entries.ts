// Anyone's build may read what an ordinary build has saved, and only an ordinary build may save.
import { isDefaultBranch } from '../../../actors/master/rules/default-branch.js';
import { isTryBuild } from '../../../events/contenders.js';
import type { Of } from '../../../events/decode.js';
import type { FoundCache, Query } from '../../../events/queries.js';
import type { BuildRow } from '../../../projections/builds.js';
import { cacheKey, type CacheRow, caches } from '../../../projections/caches.js';
import { inTurn } from '../../platform/system/turns.js';
import { UserError } from '../../platform/system/user-error.js';
import type { MasterApi } from '../../services/master-api/master-api.js';
import { askingBuild } from './asking-build.js';

const isOrdinary = (build: BuildRow): boolean => !isTryBuild(build) && !build.source.untrusted && !build.purpose;

/** `entries` come newest first. */
function bestEntry(entries: readonly CacheRow[], digest: string, branch: string | null): CacheRow | undefined {
  const visible = [
    ...entries.filter((entry) => entry.branch === branch),
    ...entries.filter((entry) => entry.onDefaultBranch),
  ];
  return visible.find((entry) => entry.digest === digest) ?? visible[0];
}

export async function findCache(
  { history, submit }: MasterApi,
  query: Of<Query, 'cache.find'>,
  slave: string,
): Promise<FoundCache> {
  const build = askingBuild(history, query.for, slave);
  const entry = bestEntry([...history.all(caches, query.prefix)], query.digest, build.branch) ?? null;
  if (entry) {
    await submit({
      type: 'cache.found',
      prefix: entry.prefix,
      digest: entry.digest,
      branch: entry.branch,
      ...query.for,
    });
  }
  return { entry, maySave: isOrdinary(build) };
}

export async function saveCache(master: MasterApi, query: Of<Query, 'cache.save'>, slave: string): Promise<boolean> {
  const { history, farm } = master;
  const { prefix, digest, blob, replaces } = query;
  const build = askingBuild(history, query.for, slave);
  if (!isOrdinary(build)) throw new UserError("a try's, a fork's or a bisection's build saves no cache");
  if (blob.owner?.role !== 'slave' || blob.owner.name !== slave) {
    throw new UserError('a slave saves only what it has stored');
  }
  const name = { prefix, digest, branch: build.branch };
  // Two builds may end at once, and the view has an entry only when the journal does.
  return inTurn(cacheKey(name), new AbortController().signal, async () => {
    const present = history.get(caches, cacheKey(name))?.blob.hash;
    if (present !== undefined && present !== replaces) return present === blob.hash;
    const builder = farm.settings.builders.get(build.builder);
    const onDefaultBranch = builder !== undefined && isDefaultBranch(farm, builder, build.branch);
    await master.submit({ type: 'cache.saved', ...name, onDefaultBranch, blob, ...query.for });
    return true;
  });
}
