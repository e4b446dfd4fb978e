import { filter, firstValueFrom, merge, Subject } from 'rxjs';
import { toPromise } from 'xstate';
import { ATTACH_WITHIN_MS } from '../platform/daemon/control.js';
import type { DaemonContext } from '../platform/daemon/run-daemon.js';
import { UserError } from '../platform/system/user-error.js';
import { within } from '../platform/system/waiting.js';
import { SlaveInstance, type InstanceSettings } from './slave-instance.js';
import { actorDirectoryOf, knownActorsOf } from './state-files.js';

/** After this long, the actors that are wanted start beside those that are still retiring. */
const RETIRE_WITHIN_MS = 2000;
const LEAVE_WITHIN_MS = 4000;

interface RunningInstance {
  readonly attached: Promise<void>;
  readonly ended: Promise<unknown>;
}

/** The slave actors of one process. It gives up only when turned away as it starts, since a person is then there to mend it. */
export class SlavePool {
  private readonly instances: SlaveInstance[] = [];
  private readonly attached = new Set<SlaveInstance>();
  private readonly failure$ = new Subject<never>();
  private starting = true;

  constructor(
    private readonly settings: InstanceSettings,
    private readonly size: number,
    private readonly daemon: DaemonContext,
  ) {}

  /** Resolves once every actor has stopped. */
  async serve(): Promise<void> {
    setTimeout(() => (this.starting = false), ATTACH_WITHIN_MS).unref();
    try {
      await firstValueFrom(merge(this.failure$, this.work()));
    } catch (error) {
      // Otherwise the master would count on them until their leases ran out.
      for (const { actor } of this.attached) actor.send({ type: 'stop' });
      await within(LEAVE_WITHIN_MS, Promise.allSettled([...this.attached].map(({ actor }) => toPromise(actor))));
      throw error;
    } finally {
      await Promise.all(this.instances.map(({ link }) => link.close()));
    }
  }

  private async work(): Promise<void> {
    await within(
      RETIRE_WITHIN_MS,
      this.retireSurplus().catch((error) => this.failure$.error(error)),
    );
    // The first goes ahead, so that under a name that is no pool it is always the others that are refused.
    const first = this.startInstance(1);
    const dismissed = firstValueFrom(this.daemon.requests$.pipe(filter((request) => request !== 'reload')));
    const isWanted = await Promise.race([first.attached.then(() => true), dismissed.then(() => false), first.ended]);
    const others = Array.from({ length: isWanted ? this.size - 1 : 0 }, (_, i) => this.startInstance(i + 2));
    const running = [first, ...others];
    void Promise.all(running.map(({ attached }) => attached)).then(() => {
      this.starting = false;
      this.daemon.ready();
    });
    await Promise.all(running.map(({ ended }) => ended));
  }

  private startInstance(number: number): RunningInstance {
    const log = this.logOf(number);
    const instance = this.instanceFor(number);
    const { actor, link } = instance;
    let lastNews = '';
    const note = (news: string): void => void (news !== lastNews && log((lastNews = news)));
    const refuse = (reason: string): void => {
      if (!this.starting) return note(reason);
      this.failure$.error(new UserError(number === 1 ? reason : `cannot run ${this.size} actors: ${reason}`));
    };
    actor.on('refused', ({ reason }) => refuse(reason));
    actor.on('unanswered', ({ reason }) => note(reason));
    link.faults$.subscribe((fault) => fault && (fault.kind === 'unreachable' ? note : refuse)(fault.message));
    const attached = new Promise<void>((resolve) => {
      actor.on('attached', () => {
        this.attached.add(instance);
        note('message from master: attached');
        resolve();
      });
    });
    instance.start();
    const requests = this.daemon.requests$.subscribe(
      (request) => request !== 'reload' && actor.send({ type: request }),
    );
    const ended = toPromise(actor).finally(() => {
      requests.unsubscribe();
      this.attached.delete(instance);
    });
    return { attached, ended };
  }

  private async retireSurplus(): Promise<void> {
    const surplus = knownActorsOf(this.settings.directory)
      .filter(({ actor }) => actor > this.size)
      .map(({ actor }) => ({ instance: this.instanceFor(actor), log: this.logOf(actor) }));
    // All give notice first, or the master would hand the build that one gives up to the next.
    await Promise.all(surplus.map(({ instance }) => instance.giveNotice()));
    const retirements = surplus.map(async ({ instance, log }) => {
      await instance.retire();
      await instance.link.close();
      log('retired');
    });
    await Promise.all(retirements);
  }

  private instanceFor(number: number): SlaveInstance {
    const directory = actorDirectoryOf(this.settings.directory, number);
    const instance = new SlaveInstance({ ...this.settings, directory }, this.logOf(number));
    this.instances.push(instance);
    return instance;
  }

  private logOf(number: number): DaemonContext['log'] {
    return (line) => this.daemon.log(number === 1 && this.size === 1 ? line : `actor ${number}: ${line}`);
  }
}
