// The actors' snapshot is a cache that lives beside the journal, so that deciding never waits for the views.
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import * as t from 'io-ts';
import { Farm, type SavedFarm, SNAPSHOT_VERSION } from '../../../actors/master/farm.js';
import { withPresentDefaults } from '../../../actors/master/saved-farm.js';
import { trace } from '../../platform/system/trace.js';
import { messageOf } from '../../platform/system/user-error.js';
import { Mark } from '../../store/history/positions.js';
import type { Journal } from '../../store/nats/journal.js';
import type { Link } from '../../store/nats/link.js';
import { SnapshotStore } from '../../store/nats/snapshot-store.js';

const Snapshot = t.type({ version: t.literal(SNAPSHOT_VERSION), mark: Mark, farm: t.UnknownRecord });

export class Snapshots {
  private readonly store: SnapshotStore;

  constructor(
    link: Link,
    private readonly journal: Journal,
  ) {
    this.store = new SnapshotStore(link);
  }

  /** The journal must have all that the snapshot holds. One that cannot be stored only makes the next start slower. */
  async save(farm: SavedFarm): Promise<void> {
    try {
      const { seq } = farm.last;
      const mark = { seq, at: (await this.journal.factAt(seq))?.at };
      await this.store.put(
        await promisify(gzip)(JSON.stringify({ version: SNAPSHOT_VERSION, mark, farm }), { level: 1 }),
      );
    } catch (error) {
      trace(`the snapshot was not stored: ${messageOf(error)}`);
    }
  }

  /** The actors from the newest snapshot that is whole, of this version and of this journal, or else new ones. */
  async load(): Promise<Farm> {
    for (const bytes of await this.store.whole()) {
      const snapshot = unpack(bytes);
      if (!snapshot || (await this.journal.factAt(snapshot.mark.seq))?.at !== snapshot.mark.at) continue;
      // The version fixes the shape, which a spec enforces, and gzip's checksum vouches for the bytes.
      const saved = withPresentDefaults(snapshot.farm as unknown as SavedFarm);
      if (saved) return new Farm(saved);
    }
    return new Farm();
  }
}

function unpack(bytes: Buffer): t.TypeOf<typeof Snapshot> | null {
  try {
    const snapshot: unknown = JSON.parse(gunzipSync(bytes).toString());
    return Snapshot.is(snapshot) ? snapshot : null;
  } catch {
    return null;
  }
}
