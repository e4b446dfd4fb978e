import { inspect } from 'node:util';
import { filter, interval, type Observable, Subject, Subscription } from 'rxjs';
import type { Farm } from '../../actors/master/farm.js';
import { MasterLoop } from '../../actors/master/loop.js';
import { MASTER_SETTLE_MS, steadyTime } from '../../actors/steady-clock.js';
import type { Config } from '../../events/config/config.js';
import { loginsOf, withoutPasswords } from '../../events/config/logins.js';
import { type Fact, toPublic } from '../../events/facts.js';
import { subjects } from '../../events/subjects.js';
import type { Log } from '../platform/daemon/log-file.js';
import { machineTime, systemClock } from '../platform/system/clock.js';
import { VERSION } from '../platform/system/installation.js';
import { within } from '../platform/system/waiting.js';
import { JobDirectories } from '../services/jobdir/job-directories.js';
import { RecentFacts } from './queries/recent-facts.js';
import { Notifiers } from '../services/notifiers/notifiers.js';
import { PbGateway } from '../services/pb/gateway.js';
import { Pollers } from '../services/pollers/pollers.js';
import { keepWithinRetention } from '../services/retention/sweeper.js';
import { WebSites } from '../services/web/web-sites.js';
import type { BrokerPort } from '../store/broker/broker-port.js';
import type { History } from '../store/history/history.js';
import { BlobStore } from '../store/nats/blobs.js';
import { Inbox } from '../store/nats/inbox.js';
import { Journal } from '../store/nats/journal.js';
import type { Link } from '../store/nats/link.js';
import { LogStore } from '../store/nats/log-store.js';
import { declareStreams } from '../store/nats/streams.js';
import { logLineOf } from './log-lines.js';
import { sendOrder, serveInbox, serveQueries, serveSlaves } from './nats-handlers.js';
import { openHistory, recover, saveSnapshot } from './recovery.js';
import type { Secrets } from './secrets.js';
import type { Setup } from './setup.js';

const SNAPSHOT_EVERY_FACTS = 10_000;
const LAST_COMMIT_WITHIN_MS = 5000;

interface Parts {
  readonly basedir: string;
  readonly broker: BrokerPort;
  readonly storeLink: Link;
  readonly farmLink: Link;
  readonly journal: Journal;
  readonly history: History;
  readonly log: Log;
}

/** The master's loop, wired to the broker and the history. */
export class Master {
  readonly loop: MasterLoop;
  private readonly committed = new Subject<Fact>();
  /** Each fact once it is committed. */
  readonly facts$: Observable<Fact> = this.committed;
  private readonly failure = new Subject<never>();
  /** Errs when the master cannot go on. */
  readonly failure$: Observable<never> = this.failure;
  private readonly services = new Subscription();
  private readonly now = steadyTime(machineTime, MASTER_SETTLE_MS);
  private readonly jobdirs: JobDirectories;
  private readonly recent = new RecentFacts();
  private webSites: WebSites | null = null;
  private gateway: PbGateway | null = null;
  private readonly notifiers: Notifiers;
  private readonly pollers: Pollers;
  private secrets: Secrets = new Map();

  private constructor(
    private readonly parts: Parts,
    farm: Farm,
    private config: Config,
  ) {
    const { journal, farmLink, log } = parts;
    this.loop = new MasterLoop(farm, {
      clock: { ...systemClock, now: this.now },
      append: (facts) => journal.append(facts, log),
      announce: (facts) => facts.forEach((fact) => this.announce(fact)),
      send: (dispatch) => sendOrder(farmLink, this.loop, dispatch, this.secrets),
      survive: ({ type }, error) => log(`a fault in Buildloom, on ${type}: ${inspect(error)}`),
      fail: (error) => this.failure.error(error),
    });
    this.jobdirs = new JobDirectories(this.loop, parts.storeLink, log);
    this.notifiers = new Notifiers({ ...parts, loop: this.loop, facts$: this.facts$, recent: this.recent }, log);
    this.pollers = new Pollers(this.loop, parts.basedir, log);
  }

  static async recover(basedir: string, config: Config, broker: BrokerPort, log: Log): Promise<Master> {
    const [storeLink, farmLink] = await Promise.all([broker.connect('store'), broker.connect('farm')]);
    const journal = await Journal.open(storeLink);
    await journal.requireSound();
    const history = openHistory(basedir, config);
    const farm = await recover(journal, history, log);
    await declareStreams(storeLink, config);
    return new Master({ basedir, broker, storeLink, farmLink, journal, history, log }, farm, config);
  }

  async start({ config, secrets }: Setup, reload: () => Promise<void>): Promise<void> {
    [this.config, this.secrets] = [config, secrets];
    const { storeLink, farmLink, journal, history } = this.parts;
    const { loop, facts$, services } = this;
    JobDirectories.prepare(config);
    const [logs, blobs] = [new LogStore(storeLink), new BlobStore(storeLink)];
    const { inboxPosition, inboxJumps } = loop.farm.master.context;
    const inbox = await Inbox.open(storeLink, inboxPosition, inboxJumps, this.parts.log);
    const pokeIrc = (): Promise<string[]> => this.notifiers.poke();
    const trouble = (): string | null => this.parts.broker.trouble();
    const records = {
      trouble,
      history,
      journal,
      logs,
      blobs,
      loop,
      facts$,
      recent: this.recent,
      farmLink,
      reload,
      pokeIrc,
    };
    const lastFactAt = history.mark.at;
    const started = loop.submit({ type: 'master.start', version: VERSION, config: withoutPasswords(config) });
    services.add(serveSlaves(farmLink, loop));
    services.add(serveInbox(farmLink, inbox, records));
    services.add(farmLink.faults$.subscribe((fault) => (fault ? loop.leases.suspend() : loop.leases.resume())));
    await started;
    await this.notifiers.watch(config);
    services.add(serveQueries(farmLink, records));
    this.webSites = new WebSites(records, this.parts.basedir, this.parts.log);
    await this.webSites.serve(config);
    this.gateway = new PbGateway(records, storeLink, this.parts.log);
    services.add(() => this.gateway?.stop());
    this.gateway.admit(config);
    await this.gateway.listen(config);
    this.jobdirs.watch(config);
    services.add(() => this.jobdirs.stop());
    services.add(this.keepSnapshots());
    services.add(keepWithinRetention(records, lastFactAt, this.parts.log));
    // A step of the clock is timed from when it is first seen, also on a farm that is idle.
    services.add(interval(1000).subscribe(this.now));
    await this.pollers.watch(config);
  }

  async reconfigure({ config, secrets }: Setup): Promise<void> {
    JobDirectories.prepare(config);
    await this.prepare(config).catch(async (error) => {
      await this.prepare(this.config).catch(() => undefined);
      throw error;
    });
    this.gateway?.admit(config);
    this.config = config;
    this.secrets = secrets;
    await this.loop.submit({ type: 'config.load', config: withoutPasswords(config) });
    this.jobdirs.watch(config);
    await this.notifiers.watch(config);
    await this.pollers.watch(config);
  }

  /** Ends in bounded time. Whatever was not committed by then was never acknowledged. */
  async stop(): Promise<void> {
    await this.endServices();
    const committed = await within(LAST_COMMIT_WITHIN_MS, this.loop.submit({ type: 'master.stop' }));
    if (committed) saveSnapshot(this.parts.history, this.loop.farm.save());
    await this.close();
  }

  /** Ends without another word to the journal, which may be another master's by now. */
  async abandon(): Promise<void> {
    this.loop.end();
    await this.endServices();
    await this.close();
  }

  /** The part of a reload that the world can refuse. */
  private async prepare(config: Config): Promise<void> {
    await this.gateway?.listen(config);
    await this.webSites?.serve(config);
    await this.parts.broker.admit(loginsOf(config));
    await declareStreams(this.parts.storeLink, config);
  }

  private async endServices(): Promise<void> {
    this.services.unsubscribe();
    await Promise.all([this.webSites?.stop(), this.notifiers.stop(), this.pollers.stop()]);
  }

  private async close(): Promise<void> {
    const { storeLink, farmLink, history } = this.parts;
    await Promise.all([storeLink.close(), farmLink.close()]);
    history.close();
  }

  private announce(fact: Fact): void {
    const { history, farmLink, log } = this.parts;
    history.apply(fact);
    this.recent.add(fact);
    farmLink.publish(subjects.status(fact.type), JSON.stringify(toPublic(fact)));
    const line = logLineOf(fact);
    if (line) log(line);
    this.committed.next(fact);
  }

  private keepSnapshots(): Subscription {
    let savedAt = 0;
    const due = (): boolean => this.loop.farm.last.seq - savedAt >= SNAPSHOT_EVERY_FACTS;
    return interval(1000)
      .pipe(filter(due))
      .subscribe(() => {
        savedAt = this.loop.farm.last.seq;
        this.loop
          .read((farm) => farm.save())
          .then((saved) => saveSnapshot(this.parts.history, saved))
          .catch((error) => this.failure.error(error));
      });
  }
}
