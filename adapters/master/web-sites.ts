import type { FastifyInstance } from 'fastify';
import { parseAddress } from '../../events/address.js';
import type { Config } from '../../events/config/config.js';
import { type WebTarget, webUrlOf } from '../../events/config/status.js';
import type { Log } from '../daemon/log-file.js';
import { within } from '../system/waiting.js';
import type { Host } from '../web/farm-site.js';
import { answer, type Records } from './answers.js';
import { logInWebUser, obeyNow } from './commands.js';

const HEALTH_WITHIN_MS = 3000;

interface Running {
  readonly server: FastifyInstance;
  readonly settings: { current: WebTarget };
}

/** The web servers that the configuration asks for. One whose address stays lives through a reload, with its logins. */
export class WebSites {
  private readonly running = new Map<string, Running>();
  private readonly host: Host;

  constructor(records: Records, log: Log) {
    const { loop, journal, facts$ } = records;
    const probe = (): Promise<boolean> =>
      loop
        .read(() => journal.factAt(1))
        .then(
          () => true,
          () => false,
        );
    this.host = {
      farm: loop.farm,
      facts$,
      log,
      ask: (query) => answer(records, query, { role: 'status', name: 'web' }),
      checkLogin: (name, password) => logInWebUser(records, name, password),
      obey: (name, command) => obeyNow(records, { role: 'web', name }, command),
      isHealthy: async () => records.trouble() === null && ((await within(HEALTH_WITHIN_MS, probe())) ?? false),
    };
  }

  /** If an address cannot be had, the servers stay as they were. */
  async serve({ status }: Config): Promise<void> {
    const before = [...this.running.values()].map(({ settings }) => settings.current);
    try {
      await this.arrange(status.filter((target) => target.type === 'web'));
    } catch (error) {
      await this.arrange(before);
      throw error;
    }
  }

  stop(): Promise<void> {
    return this.arrange([]);
  }

  private async arrange(targets: readonly WebTarget[]): Promise<void> {
    for (const [address, { server }] of this.running) {
      if (targets.some(({ listen }) => listen === address)) continue;
      this.running.delete(address);
      await server.close();
    }
    for (const target of targets) {
      const running = this.running.get(target.listen) ?? (await this.open(target));
      running.settings.current = target;
      this.running.set(target.listen, running);
    }
  }

  private async open(target: WebTarget): Promise<Running> {
    // A master without a web status does not pay for loading one.
    const [{ createFarmSite }, { listen }] = await Promise.all([
      import('../web/farm-site.js'),
      import('../web/server.js'),
    ]);
    const address = parseAddress(target.listen);
    if (!address) throw new Error('an unchecked address');
    const settings = { current: target };
    const server = createFarmSite(this.host, () => settings.current);
    await listen(server, address).catch(async (error) => {
      await server.close();
      throw error;
    });
    this.host.log(`web status at ${webUrlOf({ status: [target] })}/`);
    return { server, settings };
  }
}
