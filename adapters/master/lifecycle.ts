import { filter, firstValueFrom, merge, NEVER, type Observable, startWith, type Subscription, switchMap } from 'rxjs';
import type { Basedir } from '../platform/daemon/basedir.js';
import type { DaemonContext } from '../platform/daemon/run-daemon.js';
import type { DaemonRequest } from '../platform/os/operating-system.js';
import { messageOf, UserError } from '../platform/system/user-error.js';
import type { BrokerPort } from '../store/broker/broker-port.js';
import { Master } from './master.js';
import { FAULT_PREFIX, RELOAD, requireReloadable } from './reload.js';
import { loadSetup, type Setup } from './setup.js';

/** A master's directory with the configuration in force, whether or not it leads. */
export class Lifecycle {
  private master: Master | null = null;
  /** Reloads take turns, whether a signal or a debug client asks, and none begins during a start. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly basedir: Basedir<'buildmaster'>,
    public setup: Setup,
    readonly daemon: DaemonContext,
  ) {}

  /** Reloads at each signal from now on, and at one that came earlier. */
  reloadOnSignal(): Subscription {
    return this.askedTo('reload').subscribe(() => void this.reload().catch(() => undefined));
  }

  askedTo(...wanted: DaemonRequest[]): Observable<unknown> {
    return this.daemon.requests$.pipe(filter((request) => wanted.includes(request)));
  }

  /** Runs the farm until it is asked to stop. It rejects if the master cannot go on, or `deposed$` errs. */
  async lead(broker: BrokerPort, where: string, leaseLost$: Observable<never> = NEVER): Promise<void> {
    const { log, ready } = this.daemon;
    const master = await this.inTurn(() => this.recover(broker));
    if (!master) return log('stopped during the replay; the next start goes on from here');
    const failure$ = merge(master.failure$, leaseLost$);
    try {
      await this.inTurn(() => {
        this.master = master;
        const started = master.start(this.setup);
        return firstValueFrom(merge(failure$, started));
      });
      log(`BuildMaster is running on ${where}`);
      ready();
      const drained$ = this.askedTo('drain').pipe(switchMap(() => drain(master)));
      await firstValueFrom(merge(failure$, this.askedTo('stop'), drained$));
      await master.stop();
    } catch (error) {
      await master.abandon();
      throw error;
    } finally {
      this.master = null;
    }
  }

  /** Null if the master is asked to stop meanwhile. */
  private async recover(broker: BrokerPort): Promise<Master | null> {
    const host = { basedir: this.basedir.path, broker, log: this.daemon.log, reload: () => this.reload() };
    const stopping = new AbortController();
    const stops = this.askedTo('stop', 'drain').subscribe(() => stopping.abort());
    try {
      return await Master.recover(host, this.setup, stopping.signal);
    } catch (error) {
      if (error === stopping.signal.reason) return null;
      throw error;
    } finally {
      stops.unsubscribe();
    }
  }

  private reload(): Promise<void> {
    const { log } = this.daemon;
    return this.inTurn(async () => {
      log(RELOAD.begun);
      try {
        const setup = await loadSetup(this.basedir, log);
        requireReloadable(setup.path, this.setup.config, setup.config);
        if (this.master) await firstValueFrom(merge(this.master.failure$, this.master.reconfigure(setup)));
        this.setup = setup;
        log(RELOAD.complete);
      } catch (error) {
        for (const line of messageOf(error).split('\n')) log(FAULT_PREFIX + line);
        log(`${RELOAD.aborted}; the old configuration stays in force`);
        throw new UserError(`the old configuration stays in force: ${messageOf(error)}`);
      }
    });
  }

  private inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }
}

/** Emits when no build is running any more. */
function drain(master: Master): Observable<unknown> {
  void master.loop.submit({ type: 'master.drain' });
  return master.facts$.pipe(
    startWith(null),
    filter(() => master.loop.farm.builds.size === 0),
  );
}
