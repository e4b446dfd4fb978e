import { buildOfLog, subjects } from '../../../events/subjects.js';
import type { Link } from '../nats/link.js';
import { type Stored, Stream } from '../nats/stream.js';
import { readPack } from './pack.js';

/** Frees the packs in which no build's logs are kept any more. */
export class PackRemoval {
  private readonly stream: Stream;
  private examined = 0;
  /** For each pack that was examined and had to stay, a build that needed it. */
  private readonly needed = new Map<number, string>();

  constructor(link: Link) {
    this.stream = new Stream(link, 'LOG_PACKS');
  }

  /** It looks at all the packs up to this one, and so also finds those that an earlier master left. */
  async freeThrough(last: number, isKept: (build: string) => boolean): Promise<void> {
    const examine = async (seq: number, builds: readonly string[]): Promise<void> => {
      const kept = builds.findLast(isKept);
      if (kept !== undefined) return void this.needed.set(seq, kept);
      await this.stream.drop(seq);
      this.needed.delete(seq);
    };
    for (const [seq, build] of this.needed) {
      if (isKept(build)) continue;
      const pack = await this.stream.aside().at(seq);
      if (pack) await examine(seq, buildsIn(pack));
      else this.needed.delete(seq);
    }
    while (this.examined < last) {
      const pack = await this.stream.aside().after(this.examined, subjects.logPacks);
      if (pack) await examine(pack.seq, buildsIn(pack));
      this.examined = pack?.seq ?? last;
    }
  }
}

const buildsIn = (pack: Stored): string[] => readPack(pack).map(({ subject }) => buildOfLog(subject));
