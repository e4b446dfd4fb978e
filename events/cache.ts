// The entries that `cache` steps save and restore.
import * as t from 'io-ts';
import { nullable } from './decode.js';

/** `prefix` stands for the step's key and paths, and `digest` for the content of its `files`. */
export const cacheKeyFields = { prefix: t.string, digest: t.string };
export const cacheEntryFields = { ...cacheKeyFields, branch: nullable(t.string) };
export const CacheEntryName = t.strict(cacheEntryFields);
export type CacheEntryName = t.TypeOf<typeof CacheEntryName>;
