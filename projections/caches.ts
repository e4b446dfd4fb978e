import * as t from 'io-ts';
import { Blob } from '../events/blob.js';
import { cacheEntryFields, type CacheEntryName } from '../events/cache.js';
import { Count } from '../events/decode.js';
import type { Projection } from './projection.js';

const CacheRow = t.type({
  ...cacheEntryFields,
  onDefaultBranch: t.boolean,
  blob: Blob,
  builder: t.string,
  number: Count,
  usedAt: Count,
});
export type CacheRow = t.TypeOf<typeof CacheRow>;

export const cacheKey = ({ prefix, digest, branch }: CacheEntryName): string =>
  JSON.stringify([prefix, digest, branch]);

/** The entries of `cache` steps. They can be listed by their prefix. */
export const caches: Projection<CacheRow> = {
  name: 'caches',
  version: 1,
  row: CacheRow,
  keysOf(fact) {
    if (fact.type === 'caches.removed') return fact.entries.map(cacheKey);
    return fact.type === 'cache.saved' || fact.type === 'cache.found' ? [cacheKey(fact)] : [];
  },
  groupOf: (row) => row.prefix,
  fold(row, fact) {
    if (fact.type === 'cache.found') return row && { ...row, usedAt: fact.at };
    if (fact.type !== 'cache.saved') return undefined;
    const { prefix, digest, branch, onDefaultBranch, blob, builder, number, at: usedAt } = fact;
    return { prefix, digest, branch, onDefaultBranch, blob, builder, number, usedAt };
  },
};
