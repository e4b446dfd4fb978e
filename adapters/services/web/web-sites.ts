import type { FastifyInstance } from 'fastify';
import { parseAddress } from '../../../events/address.js';
import { type ForgeHook, forgeHooksAmong } from '../../../events/config/change-sources.js';
import type { Config } from '../../../events/config/config.js';
import { type WebTarget, webUrlOf } from '../../../events/config/status.js';
import { answer } from '../../master/queries/answers.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { within } from '../../platform/system/waiting.js';
import { readTlsFiles } from '../../platform/tls-files.js';
import { logInWebUser, obeyNow } from '../master-api/commands.js';
import type { Records } from '../master-api/master-api.js';
import type { Host } from './farm-site.js';
import { type Certificate, Https } from './https.js';

const HEALTH_WITHIN_MS = 3000;

interface Site {
  readonly target: WebTarget;
  readonly certificate: Certificate | null;
}

interface Running {
  readonly server: FastifyInstance;
  readonly https: Https | null;
  readonly settings: { current: Site };
}

/** The web servers that the configuration asks for. One whose address and scheme stay lives through a reload, with its logins. */
export class WebSites {
  private readonly running = new Map<string, Running>();
  private readonly host: Host;
  /** With their secrets, which the farm's own configuration lacks. */
  private hooks: readonly ForgeHook[] = [];

  constructor(
    records: Records,
    private readonly basedir: string,
    log: Log,
  ) {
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
      checkLogin: (login) => logInWebUser(records, login),
      obey: (name, command) => obeyNow(records, { role: 'web', name }, command),
      hookNamed: (name) => this.hooks.find((hook) => hook.name === name),
      deliver: async (delivery) => {
        const trouble = records.trouble();
        return trouble === null ? loop.submit(delivery) : { refused: trouble };
      },
      isHealthy: async () => records.trouble() === null && ((await within(HEALTH_WITHIN_MS, probe())) ?? false),
    };
  }

  /** If an address or a certificate cannot be had, the servers stay as they were. */
  async serve({ status, changeSources }: Config): Promise<void> {
    const wanted = status.flatMap((target, i) =>
      target.type === 'web' ? { target, certificate: this.certificateOf(target, `status[${i}]`) } : [],
    );
    const before = [...this.running.values()].map(({ settings }) => settings.current);
    try {
      await this.arrange(wanted);
      this.hooks = forgeHooksAmong(changeSources);
    } catch (error) {
      await this.arrange(before);
      throw error;
    }
  }

  stop(): Promise<void> {
    return this.arrange([]);
  }

  private certificateOf({ tls }: WebTarget, path: string): Certificate | null {
    try {
      return tls && readTlsFiles(tls, this.basedir);
    } catch (error) {
      throw new UserError(`${path}.${messageOf(error)}`);
    }
  }

  private async arrange(sites: readonly Site[]): Promise<void> {
    for (const [address, { server, https }] of this.running) {
      if (sites.some(({ target, certificate }) => target.listen === address && !certificate === !https)) continue;
      this.running.delete(address);
      await server.close();
    }
    for (const site of sites) {
      const running = this.running.get(site.target.listen) ?? (await this.open(site));
      running.settings.current = site;
      if (site.certificate) running.https?.renew(site.certificate);
      this.running.set(site.target.listen, running);
    }
  }

  private async open(site: Site): Promise<Running> {
    const { target, certificate } = site;
    // A master without a web status does not pay for loading one.
    const [{ createFarmSite }, { listen }] = await Promise.all([import('./farm-site.js'), import('./server.js')]);
    const address = parseAddress(target.listen);
    if (!address) throw new Error('an unchecked address');
    const settings = { current: site };
    const https = certificate && new Https(certificate);
    const server = createFarmSite(this.host, () => settings.current.target, https);
    await listen(server, address).catch(async (error) => {
      await server.close();
      throw error;
    });
    this.host.log(`web status at ${webUrlOf({ status: [target] })}/`);
    return { server, https, settings };
  }
}
