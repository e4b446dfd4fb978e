import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { parseAddress } from '../../../events/address.js';
import type { Config } from '../../../events/config/config.js';
import { loginsOf } from '../../../events/config/logins.js';
import type { Login } from '../../../events/subjects.js';
import type { Log } from '../../platform/daemon/log-file.js';
import { whyNotListening } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import type { Link } from '../../store/nats/link.js';
import type { Records } from '../master-api/master-api.js';
import { LoginGate } from '../users/login-gate.js';
import { type GatewayContext, Session } from './session.js';

const MAX_CONNECTIONS = 500;

/** Lets Buildbot's own `sendchange` and `try` in, and turns their calls into ordinary inputs. */
export class PbGateway {
  private listening: { readonly listen: string; readonly server: Server } | null = null;
  private readonly sessions = new Map<Socket, Session>();
  private logins: readonly Login[] = [];
  private readonly gateway: GatewayContext;

  constructor(records: Records, storeLink: Link, log: Log) {
    this.gateway = { records, storeLink, log, gate: new LoginGate(), logins: () => this.logins };
  }

  /** If the address cannot be had, the gateway stays as it was. */
  async listen({ pbGateway }: Config): Promise<void> {
    if (pbGateway?.listen === this.listening?.listen) return;
    const next = pbGateway && { listen: pbGateway.listen, server: await this.open(pbGateway.listen) };
    this.stop();
    this.listening = next;
  }

  /** Lets these logins in, and cuts off any others. */
  admit(config: Config): void {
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
    this.gateway.log(`pbGateway is listening on ${listen}`);
    return server.on('error', ({ message }) => this.gateway.log(`pbGateway: ${message}`));
  }
}
