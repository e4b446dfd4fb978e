import { subjects } from '../../../events/subjects.js';
import type { Link } from '../nats/link.js';
import { store } from '../nats/requests.js';
import { type IndexEntry, LogIndex } from './log-index.js';
import { type Chunk, LOG_FORMAT, writePack } from './pack.js';

/** A reader of a short log fetches its whole pack, and retention frees only whole packs. */
const PACK_BYTES = 256 * 1024;
/** No slave makes a larger chunk, and no reader would take one. */
const LARGEST_CHUNK_BYTES = 900_000;
/** The index is written after this much. That bounds its messages, and what must be done again after a crash. */
const UNINDEXED = { packs: 128, subjectBytes: 256 * 1024 };

/** Stores chunks in packs, and those in the index. The chunks come in the order of their positions. */
export class PackWriter {
  private chunks: Chunk[] = [];
  private bytes = 0;
  private unindexed = { entries: [] as IndexEntry[], packs: 0, subjectBytes: 0 };
  private added: number;

  /** `indexed` is the position up to which all is done. */
  constructor(
    private readonly link: Link,
    public indexed: number,
  ) {
    this.added = indexed;
  }

  async add(chunk: Chunk): Promise<void> {
    const bytes = chunk.subject.length + chunk.data.length;
    if (bytes > LARGEST_CHUNK_BYTES) return;
    if (this.bytes + bytes > PACK_BYTES) await this.storePack();
    const { packs, subjectBytes } = this.unindexed;
    if (packs >= UNINDEXED.packs || subjectBytes >= UNINDEXED.subjectBytes) await this.flush();
    this.chunks.push(chunk);
    this.bytes += bytes;
    this.added = chunk.seq;
  }

  /** Afterwards a reader finds every chunk that has been added. */
  async flush(): Promise<void> {
    await this.storePack();
    await new LogIndex(this.link).add(this.unindexed.entries, { after: this.indexed, through: this.added });
    this.unindexed = { entries: [], packs: 0, subjectBytes: 0 };
    this.indexed = this.added;
  }

  private async storePack(): Promise<void> {
    const { chunks, unindexed } = this;
    if (chunks.length === 0) return;
    const pack = await store(this.link, subjects.logPacks, writePack(chunks), { Format: `${LOG_FORMAT}` });
    for (const [log, last] of new Map(chunks.map(({ subject, seq }) => [subject, seq]))) {
      unindexed.entries.push({ log, pack, last });
      unindexed.subjectBytes += log.length;
    }
    unindexed.packs++;
    [this.chunks, this.bytes] = [[], 0];
  }
}
