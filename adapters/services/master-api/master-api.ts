import type { Observable } from 'rxjs';
import type { Input } from '../../../actors/master/decide.js';
import type { Farm } from '../../../actors/master/farm.js';
import type { Fact, PublicFact } from '../../../events/facts.js';
import type { Answer } from '../../../events/inputs.js';
import type { Query } from '../../../events/queries.js';
import type { Identity } from '../../../events/subjects.js';
import type { TryJob } from '../../../events/try-job.js';
import type { Job } from '../../client/try/job.js';
import type { Log } from '../../platform/daemon/log-file.js';
import type { History } from '../../store/history/history.js';
import type { LogStore } from '../../store/logs/log-store.js';
import type { BlobStore } from '../../store/nats/blobs.js';
import type { ReadQueue } from '../../store/nats/read-queue.js';

/** All that a service knows of the master. */
export interface MasterApi {
  readonly basedir: string;
  readonly log: Log;

  /** The actors as of the last decision, which may not be in the journal yet. */
  readonly farm: Farm;
  /** Reads the actors now, and resolves once the journal has all that was read. */
  readonly read: <Value>(reader: (farm: Farm) => Value) => Promise<Value>;
  /** The views. They hold only what is in the journal. One that is being rebuilt throws `NotReady` until `caughtUp`. */
  readonly history: History;
  /** Each fact once it is in the journal. */
  readonly facts$: Observable<Fact>;
  /** A page of the facts after this one, and the number of the newest. `group` is the line of `readQueue` to wait in. */
  readonly readFacts: (after: number, group?: string) => Promise<{ head: number; facts: PublicFact[] }>;
  /** Answers a query as if it had come from this login. */
  readonly ask: (query: Query, sender: Identity) => Promise<unknown>;

  /** Resolves once the decision is in the journal, and never if the master ends first. */
  readonly submit: (input: Input) => Promise<Answer>;
  /** Why nothing can be stored just now, such as a full disk, or null. */
  readonly trouble: () => string | null;
  /** Whether the journal can be reached and written. */
  readonly isHealthy: () => Promise<boolean>;

  /** Every read of logs, blobs and older facts takes its turn here. */
  readonly readQueue: ReadQueue;
  readonly logs: LogStore;
  readonly blobs: BlobStore;
  /** Stores a job's patch, and gives the job as the journal will hold it. */
  readonly storePatch: (job: Job) => Promise<TryJob>;
}
