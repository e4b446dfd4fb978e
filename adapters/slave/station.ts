import { hostname } from 'node:os';
import { join } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import * as t from 'io-ts';
import { defer, firstValueFrom, retry } from 'rxjs';
import { type Actor, createActor } from 'xstate';
import { type Intent, slave } from '../../actors/slave/slave.js';
import type { Contact } from '../../events/contact.js';
import { decodeJson } from '../../events/decode.js';
import { type SlaveInput, Welcome } from '../../events/inputs.js';
import { Order } from '../../events/orders.js';
import { type Login, subjects } from '../../events/subjects.js';
import { Client } from '../client/client.js';
import type { Log } from '../daemon/log-file.js';
import { packChunk } from '../logs/chunk.js';
import { accountOf } from '../nats/dial.js';
import { gentleRedial, Link } from '../nats/link.js';
import { Refusal, resultOf, store } from '../nats/requests.js';
import { VERSION } from '../system/installation.js';
import { buildPorts } from '../steps/build-ports.js';
import { directoryNameOf } from './build-directory.js';
import { forgetInstance, instanceOf, newToken } from './identity.js';
import { Outbox } from './outbox.js';
import type { Parcel } from './spool.js';
import { outboxDirectoryOf, processTagOf, stateDirectoryOf } from './traces.js';

export interface StationSettings {
  readonly directory: string;
  readonly master: Contact;
  readonly login: Login;
  readonly admin: string;
  readonly keepaliveMs: number;
  readonly maxDelayMs: number;
  readonly pty: boolean;
}

const GREETING_TIMEOUT_MS = 3000;
/** With builds in hand, a slave must be back well within its lease. */
const URGENT_REDIAL_MS = 1000;

/** One slave actor with its connection, its outbox and its directory. */
export class Station {
  readonly link: Link;
  readonly actor: Actor<typeof slave>;
  private readonly outbox: Outbox;
  private readonly instance: string;
  private readonly boot = newToken();

  constructor(
    private readonly settings: StationSettings,
    private readonly log: Log,
  ) {
    const { directory, master, login, keepaliveMs, maxDelayMs, pty } = settings;
    const outbox = new Outbox(outboxDirectoryOf(directory), (build, parcel) => this.carry(build, parcel));
    this.outbox = outbox;
    this.instance = instanceOf(stateDirectoryOf(directory));
    this.link = new Link(master, accountOf(login), (outageMs) =>
      gentleRedial(outageMs, outbox.holding().length > 0 ? Math.min(maxDelayMs, URGENT_REDIAL_MS) : maxDelayMs),
    );
    this.actor = createActor(slave, {
      input: {
        keepaliveMs,
        ports: {
          greet: (intent) => this.greet(intent, outbox.holding()),
          knows: (build) => outbox.knows(build),
          delivered: () => outbox.delivered(),
          open: (plan, secrets) => {
            log(`starting build ${plan.builder}/${plan.number}`);
            const builddir = join(directory, directoryNameOf(plan.builder));
            const tag = processTagOf(this.instance, plan.build);
            return buildPorts({
              plan,
              builddir,
              pty,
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
    const orders = this.link
      .messages(subjects.orders(this.settings.login.name, this.instance))
      .subscribe(({ data }) => {
        const order = decodeJson(Order, data.toString());
        if (E.isRight(order)) this.actor.send(order.right);
        else this.log(`cannot read an order (${order.left}); is this slave older than its master?`);
      });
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
      defer(() => this.greet(intent, this.outbox.onDisk())).pipe(retry({ delay: URGENT_REDIAL_MS })),
    );
  }

  /** The processes of its unfinished builds have been ended by now. */
  private resumeOutbox(): void {
    const summary = 'the slave died during it';
    this.outbox.resume(() => ({ type: 'build.finished', result: 'retry', summary, finishedAt: Date.now() }));
  }

  private async greet(intent: Intent, holding: string[]): Promise<E.Either<string, Welcome>> {
    const { instance, boot } = this;
    const about = { host: hostname(), admin: this.settings.admin, version: VERSION };
    const greeting: SlaveInput = {
      type: 'slave.greet',
      instance,
      boot,
      intent,
      holding,
      ...about,
    };
    try {
      return E.right(await this.tell(greeting, Welcome, GREETING_TIMEOUT_MS));
    } catch (error) {
      if (error instanceof Refusal) return E.left(error.message);
      throw error;
    }
  }

  private async carry(build: string, parcel: Parcel): Promise<void> {
    if ('reports' in parcel) {
      await this.tell({ type: 'build.report', build, reports: parcel.reports }, t.unknown);
    } else {
      const subject = subjects.log({ slave: this.settings.login.name, build, step: parcel.step, log: parcel.log });
      await store(this.link, subject, await packChunk(parcel.offset, parcel.bytes));
    }
  }

  private async tell<A>(input: SlaveInput, codec: t.Decoder<unknown, A>, timeoutMs?: number): Promise<A> {
    const subject = subjects.inbox(this.settings.login);
    return resultOf(await this.link.request(subject, JSON.stringify(input), { timeoutMs }), codec);
  }
}
