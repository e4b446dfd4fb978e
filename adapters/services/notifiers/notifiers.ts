import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type Actor, createActor, toPromise } from 'xstate';
import { notifier, type NotifierPorts } from '../../../actors/notifier.js';
import { statusListener } from '../../../actors/status-listener.js';
import type { Config } from '../../../events/config/config.js';
import { type ForgeTarget, isForgeTarget, notifiersOf, type NotifierTarget } from '../../../events/config/notifiers.js';
import { webUrlOf } from '../../../events/config/status.js';
import type { PublicFact, Stamp } from '../../../events/facts.js';
import { buildKey, builds } from '../../../projections/builds.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { within } from '../../platform/system/waiting.js';
import type { Records } from '../master-api/master-api.js';
import { readFacts } from '../../master/queries/stored-pages.js';
import { noticeOf, type Receiver } from './common/notice.js';

type Sources = Pick<Records, 'history' | 'journal' | 'recent' | 'loop' | 'facts$'>;

type Outlet = Pick<NotifierPorts, 'noticesFor'> & { readonly receiver?: Receiver };
type Announcer = Exclude<NotifierTarget, ForgeTarget>;

interface Running {
  readonly target: NotifierTarget;
  readonly actor: Actor<typeof notifier>;
  readonly receiver: Receiver | undefined;
}

const LEAVE_WITHIN_MS = 2500;
const POKE_WITHIN_MS = 4000;

/** Runs a notifier for each entry of `status` that is one. */
export class Notifiers {
  private running: Running[] = [];
  private webUrl: string | null = null;
  /** A stop may come in the middle of a reload. */
  private lastChange: Promise<void> = Promise.resolve();
  private isStopped = false;

  constructor(
    private readonly sources: Sources,
    private readonly log: Log,
  ) {}

  /** The journal must have this configuration already. A notifier whose keys are the same goes on undisturbed. */
  watch(config: Config): Promise<void> {
    this.webUrl = webUrlOf(config);
    return this.change(this.isStopped ? [] : notifiersOf(config));
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.change([]);
  }

  async poke(): Promise<string[]> {
    const pokes = this.running.flatMap(({ receiver }) => receiver?.poke?.() ?? []);
    if (pokes.length === 0) throw new UserError('there is no IRC notifier; add { type: "irc", … } to status');
    const outcomes = await Promise.all(pokes.map((poke) => within(POKE_WITHIN_MS, poke).catch(messageOf)));
    const channels = outcomes.flatMap((outcome) => (Array.isArray(outcome) ? outcome : []));
    if (channels.length > 0) return channels;
    throw new UserError(`cannot poke IRC: ${outcomes.map((why) => why ?? 'the server does not answer').join('; ')}`);
  }

  private change(targets: readonly NotifierTarget[]): Promise<void> {
    const apply = async (): Promise<void> => {
      const stale = this.running.filter(({ target }) => !targets.some((other) => isDeepStrictEqual(target, other)));
      this.running = this.running.filter((entry) => !stale.includes(entry));
      await Promise.all(stale.map(dismiss));
      for (const target of targets) {
        if (!this.running.some((entry) => entry.target.name === target.name)) {
          this.running.push(await this.start(target));
        }
      }
    };
    return (this.lastChange = this.lastChange.then(apply, apply));
  }

  private async start(target: NotifierTarget): Promise<Running> {
    const { loop } = this.sources;
    const log: Log = (message) => this.log(`notifier ${target.name}: ${message}`);
    const place = loop.farm.places.get(target.name);
    if (place === undefined) throw new Error(`the journal has no notifier ${target.name}`);
    let actor: Running['actor'] | null = null;
    const { noticesFor, receiver } = isForgeTarget(target)
      ? await this.commitStatuses(target, log)
      : await this.announcements(target, log, () => actor?.send({ type: 'receiver.up' }));
    const ports: NotifierPorts = {
      follow: (after, hear) => this.follow(after, hear),
      noticesFor,
      advance: (reached) => loop.submit({ type: 'notifier.advance', notifier: target.name, ...reached }),
      now: () => performance.now(),
      log,
    };
    actor = createActor(notifier, { input: { ports, place } });
    return { target, receiver, actor: actor.start() };
  }

  private async commitStatuses(target: ForgeTarget, log: Log): Promise<Outlet> {
    const { CommitStatuses } = await import('./commit-statuses/statuses.js');
    const statuses = new CommitStatuses(target, this.sources.history, () => this.webUrl, log);
    return { noticesFor: (fact) => statuses.noticesFor(fact) };
  }

  private async announcements(target: Announcer, log: Log, onUp: () => void): Promise<Outlet> {
    const receiver = await this.receiverFor(target, log, onUp);
    const noticesFor: Outlet['noticesFor'] = (fact) => {
      if (fact.type !== 'build.finished' || target.builders?.includes(fact.builder) === false) return [];
      const { seq, builder, number } = fact;
      const build = this.sources.history.get(builds, buildKey(fact));
      const deliver = async (topics: readonly string[], signal: AbortSignal): Promise<boolean> => {
        // The master's own work goes first, however long the backlog.
        await nextTurn();
        const notice = noticeOf(this.sources.history, target, { seq, builder, number }, this.webUrl);
        return notice !== null && !signal.aborted && receiver.send(notice, topics, signal);
      };
      return build ? [{ builder, number, topics: receiver.topicsOf(build), deliver }] : [];
    };
    return { noticesFor, receiver };
  }

  /** A master loads only the libraries that its configuration needs. */
  private async receiverFor(target: Announcer, log: Log, onUp: () => void): Promise<Receiver> {
    const { history, loop } = this.sources;
    switch (target.type) {
      case 'irc':
        return new (await import('./irc/irc.js')).IrcBot(target, history, log, onUp);
      case 'mail':
        return new (await import('./mail/mail.js')).Mailer(target, history, loop.farm.users, log);
      case 'webhook':
        return (await import('./webhook.js')).webhook(target);
    }
  }

  private follow(after: number, hear: (fact: PublicFact) => void): () => void {
    const listener = createActor(statusListener, { input: { after, read: (seq) => readFacts(this.sources, seq) } });
    // The listener hands back the very facts that it was given.
    listener.on('fact', ({ fact }) => hear(fact as PublicFact));
    const live = this.sources.facts$.subscribe({
      next: (fact: Stamp) => listener.send({ type: 'heard', fact }),
      error: () => listener.stop(),
    });
    listener.start();
    return () => {
      live.unsubscribe();
      listener.stop();
    };
  }
}

async function dismiss({ actor, receiver }: Running): Promise<void> {
  const gone = toPromise(actor);
  actor.send({ type: 'leave' });
  await within(LEAVE_WITHIN_MS, gone);
  actor.stop();
  receiver?.close?.();
}
