import * as t from 'io-ts';
import type { Blob } from '../../events/blob.js';
import { readBlob, type Retry } from '../store/nats/blobs.js';
import type { Reader } from './reader.js';

export const fetchBlob = (client: Reader, blob: Blob, retry: Retry): AsyncIterable<Buffer> =>
  readBlob(blob, async (chunk) =>
    Buffer.from(await retry(() => client.ask({ type: 'blob.read', blob, chunk }, t.string)), 'base64'),
  );
