import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { parseAddress } from '../../../events/address.js';
import type { Config } from '../../../events/config/config.js';
import { loginsOf } from '../../../events/config/logins.js';
import type { Login } from '../../../events/subjects.js';
import { whyNotListening } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import type { MasterApi } from '../master-api/master-api.js';
import type { Service } from '../master-api/service.js';
import { LoginGate } from '../users/login-gate.js';
import { type GatewayContext, Session } from './session.js';

const MAX_CONNECTIONS = 500;

/** Lets Buildbot's own `sendchange` and `try` in, and turns their calls into ordinary inputs. */
export class PbGateway implements Service {
  private listening: { readonly listen: string; readonly server: Server } | null = null;
  private readonly sessions = new Map<Socket, Session>();
  private logins: readonly Login[] = [];
  private readonly gateway: GatewayContext;

  constructor(master: MasterApi) {
    this.gateway = { master, gate: new LoginGate(), logins: () => this.logins };
  }

  /** If the address cannot be had, the gateway stays as it was. */
  async prepare(config: Config): Promise<void> {
    const { pbGateway } = config;
    if (pbGateway?.listen === this.listening?.listen) return;
    // A client that comes as soon as the port is open must not be refused.
    if (!this.listening) this.apply(config);
    const next = pbGateway && { listen: pbGateway.listen, server: await this.open(pbGateway.listen) };
    this.stop();
    this.listening = next;
  }

  /** Lets the configuration's logins in, and cuts off any others. */
  apply(config: Config): void {
    this.logins = loginsOf(config).filter(({ role }) => role === 'change' || role === 'try');
    for (const session of this.sessions.values()) session.review();
  }

  stop(): void {
    this.listening?.server.close();
    this.listening = null;
    for (const socket of this.sessions.keys()) socket.destroy();
  }

  private async open(listen: string): Promise<Server> {
    const server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }, (socket) => {
      this.sessions.set(socket, new Session(socket, this.gateway));
      socket.on('close', () => this.sessions.delete(socket));
    });
    server.maxConnections = MAX_CONNECTIONS;
    try {
      await once(server.listen(parseAddress(listen)), 'listening');
    } catch (error) {
      throw new UserError(
        `pbGateway cannot listen on ${listen}: ${whyNotListening(error)}; free it, or change its "listen"`,
      );
    }
    this.gateway.master.log(`pbGateway is listening on ${listen}`);
    return server.on('error', ({ message }) => this.gateway.master.log(`pbGateway: ${message}`));
  }
}
