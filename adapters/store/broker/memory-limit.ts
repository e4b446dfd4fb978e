// Left alone, the broker grows to twice the size of its caches before it collects garbage, and a large log fills those.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { STREAM_NAMES } from '../nats/streams.js';
import type { BrokerHome } from './home.js';

const MIB = 1024 * 1024;
const BASE_MIB = 150;
/** A stream's subjects take about five times the size of its index file. As much again is room for garbage and growth. */
const BYTES_FOR_AN_INDEX_BYTE = 10;

/** The environment of a private broker. Go treats the limit as an aim, and passes it rather than fail. */
export function withMemoryLimit(home: BrokerHome, environment = process.env): NodeJS.ProcessEnv {
  const indexBytes = STREAM_NAMES.map(
    (name) => statSync(join(home.streamPath(name), 'msgs', 'index.db'), { throwIfNoEntry: false })?.size ?? 0,
  ).reduce((sum, bytes) => sum + bytes);
  return { GOMEMLIMIT: `${BASE_MIB + Math.floor((BYTES_FOR_AN_INDEX_BYTE * indexBytes) / MIB)}MiB`, ...environment };
}
