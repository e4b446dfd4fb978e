import { defer, finalize, type Observable, share } from 'rxjs';
import { type LogAddress, subjects } from '../../../events/subjects.js';
import type { LongWork } from '../../platform/system/long-work.js';
import type { Link } from '../nats/link.js';
import { Stream } from '../nats/stream.js';
import { LogIndex } from './log-index.js';
import { PackRemoval } from './pack-removal.js';
import { type Chunk, readPack } from './pack.js';
import { packLogsIfMany } from './packing.js';

const PAGE_BYTES = 512 * 1024;
const PAGE_CHUNKS = 256;

interface Page {
  readonly chunks: Buffer[];
  after: number;
}

/** Slaves store their logs here by themselves. The master packs them, reads them for those who ask, and removes old ones. */
export class LogStore {
  private readonly stream: Stream;
  private readonly index: LogIndex;
  private readonly packRemoval: PackRemoval;
  private readonly watched = new Map<string, Observable<unknown>>();

  constructor(private readonly link: Link) {
    this.stream = new Stream(link, 'LOGS').aside();
    this.index = new LogIndex(link);
    this.packRemoval = new PackRemoval(link);
  }

  /** Some of the chunks that follow a position, and the position of the last of them. `part` makes a smaller page. */
  async page(address: LogAddress, after: number, part = 1): Promise<Page> {
    // In this order, whatever was packed and dropped during the first read is found by the second.
    const unpacked = await pageOf(this.stream.allAfter(after, subjects.log(address)), after, part);
    const packed = await pageOf(this.packedChunks(address, after), after, part);
    return packed.chunks.length > 0 ? packed : unpacked;
  }

  pack(work: LongWork): Promise<void> {
    return packLogsIfMany(this.link, work);
  }

  /** Frees the space of these builds' logs. A pack stays for as long as any build in it `isKept`. */
  async drop(builds: readonly { slave: string; id: string }[], isKept: (build: string) => boolean): Promise<void> {
    let lastPack = 0;
    for (const { slave, id } of builds) {
      const logs = subjects.logsOfBuild(slave, id);
      if (await this.stream.after(0, logs)) await this.stream.dropSubject(logs);
      for (const { pack } of await this.index.entriesOf(id)) lastPack = Math.max(lastPack, pack);
    }
    await this.packRemoval.freeThrough(lastPack, isKept);
  }

  /** All who wait for one log share a subscription, or the broker would announce each chunk once for each. */
  arrivals(address: LogAddress): Observable<unknown> {
    const subject = subjects.stored(subjects.log(address));
    return defer(() => {
      const arrivals$ =
        this.watched.get(subject) ??
        this.stream.link.messages(subject).pipe(
          finalize(() => this.watched.delete(subject)),
          share(),
        );
      this.watched.set(subject, arrivals$);
      return arrivals$;
    });
  }

  private async *packedChunks(address: LogAddress, after: number): AsyncIterable<Chunk> {
    const log = subjects.log(address);
    for (const entry of await this.index.entriesOf(address.build)) {
      if (entry.log !== log || entry.last <= after) continue;
      const pack = await new Stream(this.link, 'LOG_PACKS').aside().at(entry.pack);
      if (pack) yield* readPack(pack).filter(({ subject }) => subject === log);
    }
  }
}

/** A chunk may have been packed twice. */
async function pageOf(chunks: AsyncIterable<Chunk>, after: number, part: number): Promise<Page> {
  const page: Page = { chunks: [], after };
  let bytes = 0;
  for await (const { seq, data } of chunks) {
    if (seq <= page.after) continue;
    page.chunks.push(data);
    page.after = seq;
    if ((bytes += data.length) >= PAGE_BYTES * part || page.chunks.length >= PAGE_CHUNKS * part) break;
  }
  return page;
}
