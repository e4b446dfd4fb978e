import { filter, startWith, type Subscription } from 'rxjs';
import type { Config } from '../../../events/config/config.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { ShellCommands } from './commands.js';
import { MachineKeeper } from './keeper.js';

/** Starts and stops the machines of pools that are on demand. Like all slaves, they go on while the master is away. */
export class Machines implements Service {
  private config: Config | null = null;
  private following: Subscription | null = null;

  constructor(private readonly master: MasterApi) {}

  /** A reload may call for a machine of a new pool before it is applied. */
  prepare(config: Config): void {
    this.config = config;
  }

  apply(config: Config): void {
    if (this.following) return;
    const keeper = new MachineKeeper(this.master, new ShellCommands(this.master.basedir, () => this.config ?? config));
    const news$ = this.master.facts$.pipe(filter(({ type }) => type.startsWith('machine.')));
    this.following = news$.pipe(startWith(null)).subscribe(() => void keeper.look());
  }

  stop(): void {
    this.following?.unsubscribe();
  }
}
