import type { Config } from '../../events/config/config.js';
import { Examiner } from './examiner/examiner.js';
import { JobDirectories } from './jobdir/job-directories.js';
import { Machines } from './machines/machines.js';
import type { MasterApi } from './master-api/master-api.js';
import type { Service } from './master-api/service.js';
import { MasterSteps } from './master-steps/master-steps.js';
import { Notifiers } from './notifiers/notifiers.js';
import { PbGateway } from './pb/gateway.js';
import { Pollers } from './pollers/pollers.js';
import { Retention } from './retention/retention.js';
import { WebSites } from './web/web-sites.js';

/** Every service of a master, as one. */
export class Services implements Service {
  readonly notifiers: Notifiers;
  readonly masterSteps: MasterSteps;
  private readonly all: readonly Service[];
  private isStopped = false;

  constructor(master: MasterApi, secrets: () => ReadonlyMap<string, string>) {
    this.masterSteps = new MasterSteps(master, secrets);
    this.notifiers = new Notifiers(master);
    // The pollers go last, since they wait a little for their first polls.
    this.all = [
      new JobDirectories(master),
      new PbGateway(master),
      new WebSites(master),
      this.notifiers,
      this.masterSteps,
      new Examiner(master),
      new Machines(master),
      new Retention(master),
      new Pollers(master),
    ];
  }

  async prepare(config: Config): Promise<void> {
    for (const service of this.all) if (!this.isStopped) await service.prepare?.(config);
  }

  async apply(config: Config): Promise<void> {
    for (const service of this.all) if (!this.isStopped) await service.apply?.(config);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.all.map(async (service) => service.stop()));
  }
}
