import { filter, firstValueFrom, merge, Subject } from 'rxjs';
import { toPromise } from 'xstate';
import { ATTACH_WITHIN_MS } from '../platform/daemon/control.js';
import type { Life } from '../platform/daemon/run-daemon.js';
import { UserError } from '../platform/system/user-error.js';
import { within } from '../platform/system/waiting.js';
import { Station, type StationSettings } from './slave-instance.js';
import { actorDirectoryOf, knownActorsOf } from './state-files.js';

/** After this long, the actors that are wanted start beside those that are still retiring. */
const RETIRE_WITHIN_MS = 2000;
const LEAVE_WITHIN_MS = 4000;

interface Member {
  readonly attached: Promise<void>;
  readonly ended: Promise<unknown>;
}

/** The slave actors of one process. It gives up only when turned away as it starts, since a person is then there to mend it. */
export class Crew {
  private readonly stations: Station[] = [];
  private readonly attached = new Set<Station>();
  private readonly failure$ = new Subject<never>();
  private starting = true;

  constructor(
    private readonly settings: StationSettings,
    private readonly size: number,
    private readonly life: Life,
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
      await Promise.all(this.stations.map(({ link }) => link.close()));
    }
  }

  private async work(): Promise<void> {
    await within(
      RETIRE_WITHIN_MS,
      this.retireSurplus().catch((error) => this.failure$.error(error)),
    );
    // The first goes ahead, so that under a name that is no pool it is always the others that are refused.
    const first = this.enlist(1);
    const dismissed = firstValueFrom(this.life.wishes$.pipe(filter((wish) => wish !== 'reload')));
    const isWanted = await Promise.race([first.attached.then(() => true), dismissed.then(() => false), first.ended]);
    const others = Array.from({ length: isWanted ? this.size - 1 : 0 }, (_, i) => this.enlist(i + 2));
    const members = [first, ...others];
    void Promise.all(members.map(({ attached }) => attached)).then(() => {
      this.starting = false;
      this.life.ready();
    });
    await Promise.all(members.map(({ ended }) => ended));
  }

  private enlist(number: number): Member {
    const log = this.logOf(number);
    const station = this.stationOf(number);
    const { actor, link } = station;
    let lastNews = '';
    const note = (news: string): void => void (news !== lastNews && log((lastNews = news)));
    const rebuff = (reason: string): void => {
      if (!this.starting) return note(reason);
      this.failure$.error(new UserError(number === 1 ? reason : `cannot run ${this.size} actors: ${reason}`));
    };
    actor.on('refused', ({ reason }) => rebuff(reason));
    actor.on('unanswered', ({ reason }) => note(reason));
    link.faults$.subscribe((fault) => fault && (fault.kind === 'unreachable' ? note : rebuff)(fault.message));
    const attached = new Promise<void>((resolve) => {
      actor.on('attached', () => {
        this.attached.add(station);
        note('message from master: attached');
        resolve();
      });
    });
    station.start();
    const wishes = this.life.wishes$.subscribe((wish) => wish !== 'reload' && actor.send({ type: wish }));
    const ended = toPromise(actor).finally(() => {
      wishes.unsubscribe();
      this.attached.delete(station);
    });
    return { attached, ended };
  }

  private async retireSurplus(): Promise<void> {
    const surplus = knownActorsOf(this.settings.directory)
      .filter(({ actor }) => actor > this.size)
      .map(({ actor }) => ({ station: this.stationOf(actor), log: this.logOf(actor) }));
    // All give notice first, or the master would hand the build that one gives up to the next.
    await Promise.all(surplus.map(({ station }) => station.giveNotice()));
    const retirements = surplus.map(async ({ station, log }) => {
      await station.retire();
      await station.link.close();
      log('retired');
    });
    await Promise.all(retirements);
  }

  private stationOf(number: number): Station {
    const directory = actorDirectoryOf(this.settings.directory, number);
    const station = new Station({ ...this.settings, directory }, this.logOf(number));
    this.stations.push(station);
    return station;
  }

  private logOf(number: number): Life['log'] {
    return (line) => this.life.log(number === 1 && this.size === 1 ? line : `actor ${number}: ${line}`);
  }
}
