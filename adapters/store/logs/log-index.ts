import { gunzipSync, gzipSync } from 'node:zlib';
import * as t from 'io-ts';
import { Count, decodeJson, list } from '../../../events/decode.js';
import { buildOfLog, subjects } from '../../../events/subjects.js';
import type { Link } from '../nats/link.js';
import { store, understood } from '../nats/requests.js';
import { Stream } from '../nats/stream.js';
import { LOG_FORMAT, requireLogFormat } from './pack.js';

/** The builds that start within this many facts, about 250, share a subject. It is part of the format. */
const FACTS_IN_A_SHARD = 4096;
const CACHED_SHARDS = 16;
const PACKED_THROUGH = 'Packed-Through';

/** A log has chunks in this pack, and `last` is the position of the last of them. */
const IndexEntry = t.type({ log: t.string, pack: Count, last: Count });
export type IndexEntry = t.TypeOf<typeof IndexEntry>;

interface Shard {
  position: number;
  readonly builds: Map<string, IndexEntry[]>;
}

/** A build's id begins with the number of the fact that started it. */
const shardOf = (build: string): number => Math.floor(Number(/^\d{1,15}/.exec(build)?.[0] ?? 0) / FACTS_IN_A_SHARD);

/** Says which packs hold a build's logs. It only grows, so what has been read of it stays true. */
export class LogIndex {
  private readonly stream: Stream;
  private readonly shards = new Map<number, Shard>();

  constructor(link: Link) {
    this.stream = new Stream(link, 'LOG_INDEX').aside();
  }

  /** Every chunk up to this position of LOGS is in a pack and in the index. */
  async packedThrough(): Promise<number> {
    const end = await this.stream.end();
    const last = end > 0 ? await this.stream.at(end) : null;
    if (last) requireLogFormat(last);
    return Number(last?.header(PACKED_THROUGH) ?? 0);
  }

  /** Only the last of its messages moves `packedThrough`, so work that is cut short is done again. */
  async add(entries: readonly IndexEntry[], { after, through }: { after: number; through: number }): Promise<void> {
    const shards = new Map<number, IndexEntry[]>();
    for (const entry of entries) append(shards, shardOf(buildOfLog(entry.log)), entry);
    let left = shards.size;
    for (const [shard, own] of shards) {
      const headers = { Format: `${LOG_FORMAT}`, [PACKED_THROUGH]: `${--left === 0 ? through : after}` };
      await store(this.stream.link, subjects.logIndex(shard), gzipSync(JSON.stringify(own), { level: 1 }), headers);
    }
  }

  /** In the order in which they were added. It has all that was added before the call. */
  async entriesOf(build: string): Promise<readonly IndexEntry[]> {
    const number = shardOf(build);
    const shard = this.cached(number);
    for await (const message of this.stream.allAfter(shard.position, subjects.logIndex(number))) {
      // Another reader may have been quicker.
      if (message.seq <= shard.position) continue;
      requireLogFormat(message);
      const entries = understood(decodeJson(list(IndexEntry), gunzipSync(message.data).toString()));
      for (const entry of entries) append(shard.builds, buildOfLog(entry.log), entry);
      shard.position = message.seq;
    }
    return shard.builds.get(build) ?? [];
  }

  private cached(number: number): Shard {
    const shard = this.shards.get(number) ?? { position: 0, builds: new Map<string, IndexEntry[]>() };
    this.shards.delete(number);
    this.shards.set(number, shard);
    const [leastRecent] = this.shards.keys();
    if (leastRecent !== undefined && this.shards.size > CACHED_SHARDS) this.shards.delete(leastRecent);
    return shard;
  }
}

function append<Key>(groups: Map<Key, IndexEntry[]>, key: Key, entry: IndexEntry): void {
  const group = groups.get(key);
  if (group) group.push(entry);
  else groups.set(key, [entry]);
}
