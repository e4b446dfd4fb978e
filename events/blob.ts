import * as t from 'io-ts';
import { Count, oneOf, scalar } from './decode.js';
import { ROLES } from './subjects.js';

export const BLOB_CHUNK_BYTES = 512 * 1024;

const Sha256 = scalar(
  'a SHA-256 in hex',
  (value): value is string => typeof value === 'string' && /^[\da-f]{64}$/.test(value),
);

/**
 * Bytes that are too many for the journal, stored in chunks under their hash. They are also under the login that
 * stored them, so that nobody can spoil another's. Null is the master.
 */
export const Blob = t.strict({
  owner: t.union([t.strict({ role: oneOf(ROLES), name: t.string }), t.null]),
  hash: Sha256,
  bytes: Count,
});
export type Blob = t.TypeOf<typeof Blob>;

export type BlobName = Pick<Blob, 'owner' | 'hash'>;

/** It has no chunks, so nobody needs to store it. */
export const EMPTY_BLOB: Blob = {
  owner: null,
  hash: 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
  bytes: 0,
};
