import { isDeepStrictEqual } from 'node:util';
import { Subscription } from 'rxjs';
import { type Actor, createActor, toPromise } from 'xstate';
import { notifier, type NotifierPorts } from '../../../actors/notifier.js';
import { statusListener } from '../../../actors/status-listener.js';
import type { Config } from '../../../events/config/config.js';
import { notifiersOf, type NotifierTarget } from '../../../events/config/notifiers.js';
import { webUrlOf } from '../../../events/config/status.js';
import type { PublicFact, Stamp } from '../../../events/facts.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { within } from '../../platform/system/waiting.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import type { Outlet } from './common/outlet.js';
import { openOutlet } from './notifier-types.js';

interface Running {
  readonly target: NotifierTarget;
  readonly actor: Actor<typeof notifier>;
  readonly outlet: Outlet;
}

const LEAVE_WITHIN_MS = 2500;
const POKE_WITHIN_MS = 4000;

/** Runs a notifier for each entry of `status` that is one. */
export class Notifiers implements Service {
  private running: Running[] = [];
  private webUrl: string | null = null;
  /** A stop may come in the middle of a reload. */
  private lastChange: Promise<void> = Promise.resolve();
  private isStopped = false;

  constructor(private readonly master: MasterApi) {}

  /** A notifier whose keys are the same goes on undisturbed. */
  apply(config: Config): Promise<void> {
    this.webUrl = webUrlOf(config);
    return this.change(this.isStopped ? [] : notifiersOf(config));
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.change([]);
  }

  async poke(): Promise<string[]> {
    const pokes = this.running.flatMap(({ outlet }) => outlet.poke?.() ?? []);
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
      await Promise.all(stale.map(stopNotifier));
      for (const target of targets) {
        if (!this.running.some((entry) => entry.target.name === target.name)) {
          this.running.push(await this.start(target));
        }
      }
    };
    return (this.lastChange = this.lastChange.then(apply, apply));
  }

  private async start(target: NotifierTarget): Promise<Running> {
    const { master } = this;
    const log: Log = (message) => master.log(`notifier ${target.name}: ${message}`);
    const place = master.farm.places.get(target.name);
    if (place === undefined) throw new Error(`the journal has no notifier ${target.name}`);
    let actor: Running['actor'] | null = null;
    const onUp = (): void => actor?.send({ type: 'receiver.up' });
    const outlet = await openOutlet(target, { master, log, onUp, webUrl: () => this.webUrl });
    const ports: NotifierPorts = {
      follow: (after, hear) => this.follow(after, hear),
      noticesFor: (fact) => outlet.noticesFor(fact),
      advance: (reached) => master.submit({ type: 'notifier.advance', notifier: target.name, ...reached }),
      now: () => performance.now(),
      log,
    };
    actor = createActor(notifier, { input: { ports, place } });
    return { target, outlet, actor: actor.start() };
  }

  private follow(after: number, hear: (fact: PublicFact) => void): () => void {
    const listener = createActor(statusListener, { input: { after, read: this.master.readFacts } });
    // The listener hands back the very facts that it was given.
    listener.on('fact', ({ fact }) => hear(fact as PublicFact));
    const following = new Subscription(() => listener.stop());
    // What a notice says comes from the views. The journal keeps the facts meanwhile.
    void this.master.history.caughtUp().then(() => {
      if (following.closed) return;
      following.add(this.master.facts$.subscribe((fact: Stamp) => listener.send({ type: 'heard', fact })));
      listener.start();
    });
    return () => following.unsubscribe();
  }
}

async function stopNotifier({ actor, outlet }: Running): Promise<void> {
  const gone = toPromise(actor);
  actor.send({ type: 'leave' });
  await within(LEAVE_WITHIN_MS, gone);
  actor.stop();
  outlet.close?.();
}
