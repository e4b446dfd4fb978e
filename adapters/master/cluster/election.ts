import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { distinctUntilChanged, type Observable, ReplaySubject } from 'rxjs';
import { type Actor, createActor } from 'xstate';
import { candidate, type Holder } from '../../../actors/candidate.js';
import type { LeaseKey } from '../../store/nats/lease.js';

/** Which of a cluster's masters leads. */
export class Election {
  private readonly me: Holder;
  private readonly actor: Actor<typeof candidate>;
  private readonly news = new ReplaySubject<string | null>(1);
  /** The name of the master that this one follows, and null while it leads. */
  readonly leader$: Observable<string | null> = this.news.pipe(distinctUntilChanged());

  constructor(
    private readonly key: LeaseKey,
    basedir: string,
  ) {
    this.me = { name: `${hostname()}:${basedir}`, boot: randomUUID() };
    const ports = { now: () => performance.now(), read: () => key.read(), write: key.write.bind(key) };
    this.actor = createActor(candidate, { input: { me: this.me, ports } });
    this.actor.on('elected', () => this.news.next(null));
    this.actor.on('following', ({ leader }) => this.news.next(leader));
    this.actor.start();
  }

  isSureToLead(): boolean {
    return performance.now() < this.actor.getSnapshot().context.sureUntil;
  }

  /** Frees the lease, so that the next master need not wait for it to run out. */
  async withdraw(): Promise<void> {
    this.actor.stop();
    try {
      const { holder, revision } = await this.key.read();
      if (holder?.boot === this.me.boot) await this.key.write({ holder: null, revision });
    } catch {
      // It runs out by itself.
    }
  }
}
