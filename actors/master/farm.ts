import type { SnapshotFrom } from 'xstate';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import type { Place } from '../../events/place.js';
import type { Properties } from '../../events/properties.js';
import { type ActorSummary, ActorTable, type SavedActors } from './actor-table.js';
import { attachment } from './attachment.js';
import { bisection } from './bisection.js';
import { build } from './build.js';
import { builder } from './builder.js';
import { buildset } from './buildset.js';
import { comparison } from './comparison.js';
import { Deliveries } from './deliveries.js';
import { FlakyTests, type SavedFlakyTests } from './flaky-tests.js';
import { type FailedStarts, machine } from './machine.js';
import { MASTER, master } from './master.js';
import { type OpenLogin, OpenLogins } from './open-logins.js';
import { type PauseInForce, Pauses } from './pauses.js';
import { Queue, type Request } from './queue.js';
import { RecentCommits, type SavedCommits } from './recent-commits.js';
import { scheduler } from './scheduler.js';
import { type Settings, settingsOf } from './settings.js';
import { type SavedStandings, Standings } from './standings.js';
import { tryJob } from './try-job.js';
import { type Account, Users } from './users.js';

/** The last number given out of each kind. */
type Counters = Record<'seq' | 'change' | 'buildset' | 'request' | 'job' | 'user', number>;

type Skip = Of<Fact, 'change.skipped'>;

/** Raise it when the same facts would give another `SavedFarm`. A master then replays its whole journal once. */
export const SNAPSHOT_VERSION = 5;

export interface SavedFarm {
  readonly last: Counters;
  readonly queue: readonly Request[];
  readonly users: readonly Account[];
  readonly commits: SavedCommits;
  readonly standings: SavedStandings;
  readonly flakyTests: SavedFlakyTests;
  readonly pauses: readonly PauseInForce[];
  readonly logins: readonly OpenLogin[];
  readonly failedStarts: readonly (readonly [pool: string, FailedStarts])[];
  readonly skipped: readonly Skip[];
  readonly deliveries: readonly string[];
  readonly marks: readonly (readonly [poller: string, mark: Properties])[];
  readonly places: readonly (readonly [notifier: string, place: Place])[];
  readonly actors: Readonly<Record<string, SavedActors>>;
}

/** All of the master's actors. Only `applyFact` moves them, so the journal alone says what state they are in. */
export class Farm {
  readonly last: Counters = { seq: 0, change: 0, buildset: 0, request: 0, job: 0, user: 0 };
  readonly queue = new Queue();
  readonly users = new Users();
  readonly commits = new RecentCommits();
  readonly standings = new Standings();
  readonly flakyTests = new FlakyTests();
  readonly pauses = new Pauses();
  readonly logins = new OpenLogins();
  /** The last few changes that no scheduler took, oldest first. */
  skipped: readonly Skip[] = [];
  readonly deliveries = new Deliveries();
  /** How far each poller has read. */
  readonly marks = new Map<string, Properties>();
  /** The last fact that each notifier has dealt with. */
  readonly places = new Map<string, Place>();
  /** The builds in that state, so that no decision has to look through all. */
  readonly awaitingLocks = new Set<string>();
  readonly schedulers = new ActorTable<string, typeof scheduler>(scheduler);
  readonly builders = new ActorTable<string, typeof builder>(builder);
  readonly slaves = new ActorTable<string, typeof attachment>(attachment);
  readonly machines = new ActorTable<string, typeof machine>(machine);
  readonly failedStarts = new Map<string, FailedStarts>();
  readonly buildsets = new ActorTable<number, typeof buildset>(buildset);
  readonly builds = new ActorTable<string, typeof build>(build);
  readonly tryJobs = new ActorTable<number, typeof tryJob>(tryJob);
  /** These two go by the key of the build whose failure they look into. */
  readonly bisections = new ActorTable<string, typeof bisection>(bisection);
  readonly comparisons = new ActorTable<string, typeof comparison>(comparison);
  readonly masters = new ActorTable<typeof MASTER, typeof master>(master);
  private indexed: Settings | null = null;

  constructor(saved?: SavedFarm) {
    if (saved) {
      Object.assign(this.last, saved.last);
      for (const request of saved.queue) this.queue.add(request);
      for (const account of saved.users) this.users.put(account);
      this.commits.restore(saved.commits);
      this.standings.restore(saved.standings);
      this.flakyTests.restore(saved.flakyTests);
      for (const pause of saved.pauses) this.pauses.put(pause);
      for (const login of saved.logins) this.logins.put(login);
      for (const [pool, failed] of saved.failedStarts) this.failedStarts.set(pool, failed);
      this.skipped = saved.skipped;
      for (const digest of saved.deliveries) this.deliveries.note(digest);
      for (const [poller, mark] of saved.marks) this.marks.set(poller, mark);
      for (const [notifier, place] of saved.places) this.places.set(notifier, place);
      for (const [kind, table] of this.tables()) table.restore(saved.actors[kind] ?? []);
      for (const id of this.builds.keys()) if (this.builds.get(id).matches('awaitingLocks')) this.awaitingLocks.add(id);
    }
    this.masters.create(MASTER);
  }

  get master(): SnapshotFrom<typeof master> {
    return this.masters.get(MASTER);
  }

  get settings(): Settings {
    const { config } = this.master.context;
    if (!config) throw new Error('no configuration has been loaded');
    if (this.indexed?.config !== config) this.indexed = settingsOf(config);
    return this.indexed;
  }

  save(): SavedFarm {
    const actors = Object.fromEntries(this.tables().map(([kind, table]) => [kind, table.save()]));
    const { last, queue, users, commits, skipped, marks } = this;
    return {
      last: { ...last },
      queue: queue.all(),
      users: users.all(),
      commits: commits.save(),
      standings: this.standings.save(),
      flakyTests: this.flakyTests.save(),
      pauses: this.pauses.all(),
      logins: this.logins.all(),
      failedStarts: [...this.failedStarts],
      skipped,
      deliveries: this.deliveries.all(),
      marks: [...marks],
      places: [...this.places],
      actors,
    };
  }

  /** Every live actor, for people to look at. */
  census(): ActorSummary[] {
    return this.tables().flatMap(([, table]) => table.summaries());
  }

  private tables(): [string, Pick<ActorTable<never, never>, 'save' | 'restore' | 'summaries'>][] {
    const { masters, schedulers, builders, slaves, buildsets, builds, tryJobs, bisections, comparisons } = this;
    return Object.entries({
      masters,
      schedulers,
      builders,
      slaves,
      machines: this.machines,
      buildsets,
      builds,
      tryJobs,
      bisections,
      comparisons,
    });
  }
}
