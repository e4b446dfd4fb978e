// A backup has no packs, so a stored farm also keeps the very messages of its streams.
import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { usingBroker } from '../../adapters/store/broker/store-access.js';
import { FRAMING } from '../../adapters/store/nats/journal.js';
import { store } from '../../adapters/store/nats/requests.js';
import { Stream } from '../../adapters/store/nats/stream.js';
import { declareStreams } from '../../adapters/store/nats/streams.js';
import { defaultConfig } from '../support/config.js';
import type { TestFarm } from '../support/farm.js';

const STREAMS = ['JOURNAL', 'LOGS', 'LOG_PACKS', 'LOG_INDEX', 'BLOBS'];
const HEADERS = [...FRAMING, 'Packed-Through'];

export const saveStreams = (farm: TestFarm, path: string) =>
  usingBroker(farm.path('master'), 'running or synced', console.error, async (link) => {
    const messages = [];
    for (const stream of STREAMS) {
      for await (const { seq, subject, header, data } of new Stream(link, stream).allAfter(0, '>')) {
        const headers = Object.fromEntries(HEADERS.filter(header).map((name) => [name, header(name)]));
        messages.push({ stream, seq, subject, headers, data: data.toString('base64') });
      }
    }
    writeFileSync(path, gzipSync(JSON.stringify(messages)));
  });

export const loadStreams = (farm: TestFarm, path: string) =>
  usingBroker(farm.path('master'), 'unsynced', console.error, async (link) => {
    await declareStreams(link, defaultConfig);
    const begun = new Set();
    for (const { stream, seq, subject, headers, data } of JSON.parse(`${gunzipSync(readFileSync(path))}`)) {
      if (!begun.has(stream)) await new Stream(link, stream).dropThrough(seq - 1);
      begun.add(stream);
      await store(link, subject, Buffer.from(data, 'base64'), headers);
    }
  });
