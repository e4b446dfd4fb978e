import type { FastifyInstance } from 'fastify';
import { parseAddress } from '../../../events/address.js';
import { type ForgeHook, forgeHooksAmong } from '../../../events/config/change-sources.js';
import type { Config } from '../../../events/config/config.js';
import { type WebTarget, webUrlOf } from '../../../events/config/status.js';
import { messageOf, UserError } from '../../platform/system/user-error.js';
import { readTlsFiles } from '../../platform/tls-files.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { type Certificate, Https } from './https.js';

interface Site {
  readonly target: WebTarget;
  readonly certificate: Certificate | null;
}

interface Running {
  readonly server: FastifyInstance;
  readonly https: Https | null;
  readonly settings: { current: Site };
}

/** The web servers that the configuration asks for. One whose address and scheme stay lives through a reload. */
export class WebSites implements Service {
  private readonly running = new Map<string, Running>();
  /** With their secrets, which the farm's own configuration lacks. */
  private hooks: readonly ForgeHook[] = [];

  constructor(private readonly master: MasterApi) {}

  /** If an address or a certificate cannot be had, the servers stay as they were. */
  async prepare({ status, changeSources }: Config): Promise<void> {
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
      return tls && readTlsFiles(tls, this.master.basedir);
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
    const server = createFarmSite(
      this.master,
      () => settings.current.target,
      https,
      () => this.hooks,
    );
    await listen(server, address).catch(async (error) => {
      await server.close();
      throw error;
    });
    this.master.log(`web status at ${webUrlOf({ status: [target] })}/`);
    return { server, https, settings };
  }
}
