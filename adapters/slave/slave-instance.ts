import { hostname } from 'node:os';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { BehaviorSubject, defer, filter, firstValueFrom, retry, switchMap } from 'rxjs';
import { type Actor, createActor } from 'xstate';
import { Holdings } from '../../actors/slave/holdings.js';
import { type Intent, slave } from '../../actors/slave/slave.js';
import { ABILITIES, HAS_ENGINE } from '../../events/abilities.js';
import type { Contact } from '../../events/contact.js';
import { decodeJson } from '../../events/decode.js';
import { type SlaveInput, Welcome } from '../../events/inputs.js';
import { Order, OrderHead } from '../../events/orders.js';
import { type Login, subjects } from '../../events/subjects.js';
import { Client } from '../client/client.js';
import type { Log } from '../platform/daemon/log-file.js';
import { VERSION } from '../platform/system/installation.js';
import { packChunk } from '../store/logs/log-chunk.js';
import { accountOf } from '../store/nats/dial.js';
import { gentleRedial, Link } from '../store/nats/link.js';
import { Refusal, resultOf, store } from '../store/nats/requests.js';
import { directoryOf } from './build-directory.js';
import { buildPorts } from './build-ports.js';
import type { EngineFinder } from './containers/engine.js';
import { DiskWatch } from './disk.js';
import { forgetInstance, instanceOf, newToken, renewInstance } from './identity.js';
import type { Batch } from './outbox/outbox-records.js';
import { Outbox } from './outbox/outbox.js';
import { outboxDirectoryOf, processTagOf, stateDirectoryOf } from './state-files.js';

export interface InstanceSettings {
  readonly basedir: string;
  /** This actor's own. */
  readonly directory: string;
  readonly engines: EngineFinder;
  readonly master: Contact;
  readonly login: Login;
  readonly admin: string;
  readonly keepaliveMs: number;
  readonly maxDelayMs: number;
  readonly pty: boolean;
  /** Set if the master has started this machine. */
  readonly machine?: string;
}

const GREETING_TIMEOUT_MS = 3000;
/** With builds in hand, a slave must be back well within its lease. */
const URGENT_REDIAL_MS = 1000;

/** One slave actor with its connection, its outbox and its directory. */
export class SlaveInstance {
  readonly link: Link;
  readonly actor: Actor<typeof slave>;
  private readonly outbox: Outbox;
  private readonly disk: DiskWatch;
  private readonly holdings = new Holdings();
  private readonly instance$: BehaviorSubject<string>;
  private readonly boot = newToken();
  /** Until the master has answered a greeting, this may be a copy, whose outbox is about another slave's builds. */
  private readonly isWelcome$ = new BehaviorSubject(false);

  constructor(
    private readonly settings: InstanceSettings,
    private readonly log: Log,
  ) {
    const { directory, master, login, keepaliveMs, maxDelayMs, pty } = settings;
    const outbox = new Outbox(outboxDirectoryOf(directory), (build, batch) => this.send(build, batch));
    this.outbox = outbox;
    this.disk = new DiskWatch(directory, (builder) =>
      this.actor.getSnapshot().context.running.some((build) => build.builder === builder),
    );
    this.instance$ = new BehaviorSubject(instanceOf(stateDirectoryOf(directory)));
    this.link = new Link(master, accountOf(login), (outageMs) =>
      gentleRedial(outageMs, outbox.holding().length > 0 ? Math.min(maxDelayMs, URGENT_REDIAL_MS) : maxDelayMs),
    );
    this.actor = createActor(slave, {
      input: {
        keepaliveMs,
        ports: {
          greet: (intent) => this.greet(intent, () => outbox.holding()),
          knows: (build) => outbox.knows(build),
          decline: (build) => this.decline(build, null),
          delivered: () => outbox.delivered(),
          open: (plan, secrets, waitedMs = 0) => {
            log(`starting build ${plan.builder}/${plan.number}`);
            this.disk.keep(plan.builder);
            const builddir = directoryOf(directory, plan.builddir ?? plan.builder);
            const tag = processTagOf(this.instance$.value, plan.build);
            return buildPorts({
              plan,
              ...{ builddir, basedir: settings.basedir, engines: settings.engines },
              pty,
              requestedAt: performance.now() - waitedMs,
              tag,
              secrets: new Map(Object.entries(secrets)),
              master: new Client(this.link, login),
              outbox: outbox.open(plan.build),
            });
          },
        },
      },
    });
  }

  start(): void {
    this.resumeOutbox();
    this.actor.start();
    const orders = this.instance$
      .pipe(switchMap((instance) => this.link.messages(subjects.orders(this.settings.login.name, instance))))
      .subscribe(({ data }) => this.takeOrder(data.toString()));
    orders.add(this.link.up$.subscribe(() => this.actor.send({ type: 'link.up' })));
    this.actor.subscribe({ complete: () => orders.unsubscribe(), error: () => orders.unsubscribe() });
  }

  /** In place of `start`, for an actor that is no longer wanted. The master gives it no more work from then on. */
  async giveNotice(): Promise<void> {
    await firstValueFrom(this.link.up$);
    await this.insist(this.outbox.onDisk().length > 0 ? 'drain' : 'leave');
  }

  /** After `giveNotice`: delivers what an earlier process left, and takes its leave. */
  async retire(): Promise<void> {
    this.resumeOutbox();
    await this.outbox.delivered();
    await this.insist('leave');
    forgetInstance(stateDirectoryOf(this.settings.directory));
  }

  private insist(intent: Intent): Promise<unknown> {
    return firstValueFrom(
      defer(() => this.greet(intent, () => this.outbox.onDisk())).pipe(retry({ delay: URGENT_REDIAL_MS })),
    );
  }

  /** The processes of its unfinished builds have been ended by now. */
  private resumeOutbox(): void {
    const summary = 'the slave died during it';
    this.outbox.resume(() => ({ type: 'build.finished', result: 'retry', summary, finishedAt: Date.now() }));
  }

  private takeOrder(json: string): void {
    const order = decodeJson(Order, json);
    if (E.isRight(order)) {
      if ((order.right.boot ?? this.boot) === this.boot) this.actor.send(order.right);
      return;
    }
    this.log(`cannot read an order (${order.left}); is this slave older than its master?`);
    const head = decodeJson(OrderHead, json);
    if (E.isRight(head)) this.decline('plan' in head.right ? head.right.plan.build : head.right.build, order.left);
  }

  private decline(build: string, unreadable: string | null): void {
    // A master of the first release would answer each greeting with the same order, so only news is said at once.
    if (this.holdings.decline({ build, unreadable })) this.actor.send({ type: 'slave.greet' });
  }

  private async greet(intent: Intent, holding: () => string[]): Promise<E.Either<string, Welcome>> {
    const abilities = this.settings.engines.found ? [...ABILITIES, HAS_ENGINE] : ABILITIES;
    const greeting: SlaveInput = {
      ...{ type: 'slave.greet', instance: this.instance$.value, boot: this.boot, intent },
      ...{ host: hostname(), admin: this.settings.admin, version: VERSION, abilities },
      ...this.holdings.state(holding()),
      disk: this.disk.look(),
      machine: this.settings.machine,
    };
    const answer = await this.tell(greeting, Welcome, GREETING_TIMEOUT_MS).then(E.right, (error: unknown) => {
      if (error instanceof Refusal) return E.left(error.message);
      throw error;
    });
    if (E.isLeft(answer)) return answer;
    if (!answer.right.isCopy) {
      this.isWelcome$.next(true);
      if (answer.right.wantsEngine && !abilities.includes(HAS_ENGINE)) void this.lookForEngine();
      return this.disk.hear(answer.right.removedBuilders ?? []) && intent === 'work'
        ? this.greet(intent, holding)
        : answer;
    }
    if (this.instance$.value === greeting.instance) {
      this.log("this directory is a copy of a running slave's, and goes on as a slave of its own");
      this.instance$.next(renewInstance(stateDirectoryOf(this.settings.directory)));
    }
    return this.greet(intent, holding);
  }

  private async lookForEngine(): Promise<void> {
    const engine = await this.settings.engines.find();
    if (!engine || this.actor.getSnapshot().status !== 'active') return;
    this.log(`containers will run through ${engine.name}`);
    this.actor.send({ type: 'slave.greet' });
  }

  private async send(build: string, batch: Batch): Promise<void> {
    if ('reports' in batch) {
      const { reports } = batch;
      await firstValueFrom(this.isWelcome$.pipe(filter(Boolean)));
      const disk = reports.at(-1)?.type === 'build.finished' ? this.disk.look() : undefined;
      await this.tell({ type: 'build.report', build, reports, boot: this.boot, disk }, t.unknown);
      this.holdings.delivered(build, reports);
    } else {
      const subject = subjects.log({ slave: this.settings.login.name, build, step: batch.step, log: batch.log });
      await store(this.link, subject, await packChunk(batch.offset, batch.bytes));
    }
  }

  private async tell<A>(input: SlaveInput, codec: t.Decoder<unknown, A>, timeoutMs?: number): Promise<A> {
    const subject = subjects.inbox(this.settings.login);
    return resultOf(await this.link.request(subject, JSON.stringify(input), { timeoutMs }), codec);
  }
}
