import type { Observable } from 'rxjs';
import { type LogAddress, subjects } from '../../../events/subjects.js';
import type { Link } from './link.js';
import { Stream } from './stream.js';

const PAGE_BYTES = 512 * 1024;
const PAGE_CHUNKS = 256;

/** Slaves store their logs here by themselves. The master reads them for those who ask, and removes old ones. */
export class LogStore {
  private readonly stream: Stream;

  constructor(link: Link) {
    this.stream = new Stream(link, 'LOGS');
  }

  /** Some of the chunks that follow a position, and the position of the last of them. */
  async page(address: LogAddress, after: number): Promise<{ chunks: Buffer[]; after: number }> {
    const page = { chunks: [] as Buffer[], after };
    for (let bytes = 0; bytes < PAGE_BYTES && page.chunks.length < PAGE_CHUNKS;) {
      const chunk = await this.stream.after(page.after, subjects.log(address));
      if (!chunk) break;
      page.chunks.push(chunk.data);
      page.after = chunk.seq;
      bytes += chunk.data.length;
    }
    return page;
  }

  drop(slave: string, build: string): Promise<void> {
    return this.stream.dropSubject(subjects.logsOfBuild(slave, build));
  }

  arrivals(address: LogAddress): Observable<unknown> {
    return this.stream.link.messages(subjects.stored(subjects.log(address)));
  }
}
