import { defer, finalize, type Observable, share } from 'rxjs';
import { type LogAddress, subjects } from '../../../events/subjects.js';
import type { Link } from './link.js';
import { Stream } from './stream.js';

const PAGE_BYTES = 512 * 1024;
const PAGE_CHUNKS = 256;

/** Slaves store their logs here by themselves. The master reads them for those who ask, and removes old ones. */
export class LogStore {
  private readonly stream: Stream;
  private readonly watched = new Map<string, Observable<unknown>>();

  constructor(link: Link) {
    this.stream = new Stream(link, 'LOGS').aside();
  }

  /** Some of the chunks that follow a position, and the position of the last of them. `part` makes a smaller page. */
  async page(address: LogAddress, after: number, part = 1): Promise<{ chunks: Buffer[]; after: number }> {
    const page = { chunks: [] as Buffer[], after };
    for (let bytes = 0; bytes < PAGE_BYTES * part && page.chunks.length < PAGE_CHUNKS * part;) {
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
}
