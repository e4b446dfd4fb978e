import { randomUUID } from 'node:crypto';
import { subjects } from '../../../events/subjects.js';
import type { Link } from './link.js';
import { store } from './requests.js';
import { Stream } from './stream.js';

/** Under the 1 MB that a broker takes by default. */
const PART_BYTES = 900_000;

/** The newest snapshot of the actors, in parts. The one before it goes only once all of those are stored. */
export class SnapshotStore {
  private readonly stream: Stream;

  constructor(link: Link) {
    this.stream = new Stream(link, 'SNAPSHOTS');
  }

  async put(bytes: Buffer): Promise<void> {
    const [id, parts] = [randomUUID(), Math.ceil(bytes.length / PART_BYTES)];
    const before = await this.stream.end();
    for (let part = 1; part <= parts; part++) {
      const data = bytes.subarray((part - 1) * PART_BYTES, part * PART_BYTES);
      await store(this.stream.link, subjects.snapshot, data, { Snapshot: id, Parts: `${parts}` });
    }
    if (before > 0) await this.stream.dropThrough(before);
  }

  /** Those that have all of their parts, newest first. */
  async whole(): Promise<Buffer[]> {
    if (!(await this.stream.exists())) return [];
    const begun = new Map<string, Buffer[]>();
    const whole: Buffer[] = [];
    for await (const { header, data } of this.stream.allAfter(0, subjects.snapshot)) {
      const parts = [...(begun.get(header('Snapshot')) ?? []), data];
      begun.set(header('Snapshot'), parts);
      if (parts.length === Number(header('Parts'))) whole.unshift(Buffer.concat(parts));
    }
    return whole;
  }
}
