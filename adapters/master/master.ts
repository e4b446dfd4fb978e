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
import type { MasterApi } from '../services/master-api/master-api.js';
import { Services } from '../services/services.js';
import type { BrokerPort } from '../store/broker/broker-port.js';
import type { History } from '../store/history/history.js';
import { Inbox } from '../store/nats/inbox.js';
import { Journal } from '../store/nats/journal.js';
import type { Link } from '../store/nats/link.js';
import { createMasterApi } from './create-api.js';
import { logLineOf } from './log-lines.js';
import { sendOrder, serveInbox, serveQueries, serveSlaves } from './nats-handlers.js';
import { RecentFacts } from './queries/recent-facts.js';
import { recoverActors } from './recovery/actors.js';
import { Snapshots } from './recovery/snapshots.js';
import { prepareStore } from './recovery/store.js';
import { openHistory, alignWith, catchUp, catchUpBeside } from './recovery/views.js';
import type { Setup } from './setup.js';

const SNAPSHOT_EVERY_FACTS = 10_000;
/** The views of a farm with no more facts than this are rebuilt in a moment, so its start waits for them. */
const YOUNG_FARM_FACTS = 10_000;
const LAST_COMMIT_WITHIN_MS = 5000;

/** Where a master runs. */
interface Host {
  readonly basedir: string;
  readonly broker: BrokerPort;
  readonly log: Log;
  /** Loads the configuration again, and rejects with what is wrong. */
  readonly reload: () => Promise<void>;
}

interface Parts extends Host {
  readonly storeLink: Link;
  readonly farmLink: Link;
  readonly journal: Journal;
  readonly history: History;
  readonly snapshots: Snapshots;
}

/** The master's loop, wired to the broker, the history and the services. */
export class Master {
  readonly loop: MasterLoop;
  private readonly committed = new Subject<Fact>();
  /** Each fact once it is committed. */
  readonly facts$: Observable<Fact> = this.committed;
  private readonly failure = new Subject<never>();
  /** Errs when the master cannot go on. */
  readonly failure$: Observable<never> = this.failure;
  private readonly subscriptions = new Subscription();
  private readonly now = steadyTime(machineTime, MASTER_SETTLE_MS);
  private readonly ending = new AbortController();
  private catchingUp: Promise<void> = Promise.resolve();
  private readonly recent = new RecentFacts();
  private readonly api: MasterApi;
  private readonly services: Services;

  private constructor(
    private readonly parts: Parts,
    farm: Farm,
    private setup: Setup,
  ) {
    const { journal, farmLink, storeLink, log, reload } = parts;
    this.loop = new MasterLoop(farm, {
      clock: { ...systemClock, now: this.now },
      append: (facts) => journal.append(facts, log),
      announce: (facts) => this.announce(facts),
      send: (dispatch) => sendOrder(farmLink, this.api, dispatch, this.setup.secrets, this.now()),
      survive: ({ type }, error) => log(`a fault in Buildloom, on ${type}: ${inspect(error)}`),
      fail: (error) => this.failure.error(error),
    });
    const extras = {
      farmLink,
      storeLink,
      reload,
      pokeIrc: () => this.services.notifiers.poke(),
      masterSteps: () => this.services.masterSteps,
    };
    this.api = createMasterApi({ ...parts, loop: this.loop, facts$: this.facts$, recent: this.recent }, extras);
    this.services = new Services(this.api, () => this.setup.secrets);
  }

  /** It throws the signal's reason if that ends it. */
  static async recover(host: Host, setup: Setup, signal: AbortSignal): Promise<Master> {
    const { basedir, broker, log } = host;
    const [storeLink, farmLink] = await Promise.all([broker.connect('store'), broker.connect('farm')]);
    const journal = await Journal.open(storeLink);
    await journal.requireSound();
    const history = openHistory(basedir, setup.config);
    try {
      await alignWith(journal, history, log);
      await prepareStore(storeLink, setup.config);
      const snapshots = new Snapshots(storeLink, journal);
      const farm = await recoverActors(journal, snapshots, log, signal);
      return new Master({ ...host, storeLink, farmLink, journal, history, snapshots }, farm, setup);
    } catch (error) {
      history.close();
      await Promise.all([storeLink.close(), farmLink.close()]);
      throw error;
    }
  }

  async start(setup: Setup): Promise<void> {
    const { config } = (this.setup = setup);
    const { storeLink, farmLink, log } = this.parts;
    const { loop, api, subscriptions } = this;
    await this.startCatchingUp();
    const { inboxPosition, inboxJumps } = loop.farm.master.context;
    const inbox = await Inbox.open(storeLink, inboxPosition, inboxJumps, log);
    const started = loop.submit({ type: 'master.start', version: VERSION, config: withoutPasswords(config) });
    subscriptions.add(serveSlaves(farmLink, api));
    subscriptions.add(serveInbox(farmLink, inbox, api));
    subscriptions.add(farmLink.faults$.subscribe((fault) => (fault ? loop.leases.suspend() : loop.leases.resume())));
    await started;
    subscriptions.add(serveQueries(farmLink, api));
    subscriptions.add(this.keepSnapshots());
    // A step of the clock is timed from when it is first seen, also on a farm that is idle.
    subscriptions.add(interval(1000).subscribe(this.now));
    await this.services.prepare(config);
    await this.services.apply(config);
  }

  async reconfigure(setup: Setup): Promise<void> {
    await this.prepare(setup.config).catch(async (error) => {
      await this.prepare(this.setup.config).catch(() => undefined);
      throw error;
    });
    this.setup = setup;
    await this.loop.submit({ type: 'config.load', config: withoutPasswords(setup.config) });
    await this.services.apply(setup.config);
  }

  /** Ends in bounded time. Whatever was not committed by then was never acknowledged. */
  async stop(): Promise<void> {
    await this.endServices();
    const committed = await within(LAST_COMMIT_WITHIN_MS, this.loop.submit({ type: 'master.stop' }));
    if (committed) await within(LAST_COMMIT_WITHIN_MS, this.parts.snapshots.save(this.loop.farm.save()));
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
    await this.services.prepare(config);
    await this.parts.broker.admit(loginsOf(config));
    await prepareStore(this.parts.storeLink, config);
  }

  private async startCatchingUp(): Promise<void> {
    const { history, storeLink, broker, log } = this.parts;
    const options = { log, signal: this.ending.signal, atHand: (seq: number) => this.recent.after(seq) };
    if (history.mark.seq <= YOUNG_FARM_FACTS) return catchUp(history, storeLink, options);
    this.catchingUp = catchUpBeside(history, broker, options);
  }

  private async endServices(): Promise<void> {
    this.ending.abort();
    this.subscriptions.unsubscribe();
    await Promise.all([this.services.stop(), within(LAST_COMMIT_WITHIN_MS, this.catchingUp)]);
  }

  private async close(): Promise<void> {
    const { storeLink, farmLink, history } = this.parts;
    await Promise.all([storeLink.close(), farmLink.close()]);
    history.close();
  }

  /** Whoever hears of one fact of a decision finds the whole decision in the views. */
  private announce(facts: readonly Fact[]): void {
    const { history, farmLink, log } = this.parts;
    for (const fact of facts) {
      history.apply(fact);
      this.recent.add(fact);
    }
    for (const fact of facts) {
      farmLink.publish(subjects.status(fact.type), JSON.stringify(toPublic(fact)));
      const line = logLineOf(fact);
      if (line) log(line);
      this.committed.next(fact);
    }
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
          .then((saved) => this.parts.snapshots.save(saved))
          .catch((error) => this.failure.error(error));
      });
  }
}
