import type { Observable } from 'rxjs';
import type { MasterLoop } from '../../../actors/master/loop.js';
import type { Fact } from '../../../events/facts.js';
import type { History } from '../../store/history/history.js';
import type { BlobStore } from '../../store/nats/blobs.js';
import type { Journal } from '../../store/nats/journal.js';
import type { Link } from '../../store/nats/link.js';
import type { LogStore } from '../../store/nats/log-store.js';
import type { RecentFacts } from '../../master/queries/recent-facts.js';

/** What queries are answered from. All of it is committed. */
export interface Records {
  readonly history: History;
  readonly journal: Journal;
  readonly logs: LogStore;
  readonly blobs: BlobStore;
  readonly loop: MasterLoop;
  readonly facts$: Observable<Fact>;
  readonly recent: RecentFacts;
  readonly farmLink: Link;
  /** Rejects with what is wrong. */
  readonly reload: () => Promise<void>;
  readonly trouble: () => string | null;
  readonly pokeIrc: () => Promise<string[]>;
}
