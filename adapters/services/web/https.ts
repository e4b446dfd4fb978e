import { createServer } from 'node:https';
import type { Duplex } from 'node:stream';
import type { FastifyServerFactory } from 'fastify';

export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

/** The TLS listener of one site. */
export class Https {
  private readonly sockets = new Set<Duplex>();
  private readonly server = createServer().on('connection', (socket: Duplex) => {
    this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
  });

  constructor(certificate: Certificate) {
    this.renew(certificate);
  }

  readonly serverFactory: FastifyServerFactory = (handler) => this.server.on('request', handler);

  /** Connections that are open go on as they are. */
  renew(certificate: Certificate): void {
    this.server.setSecureContext(certificate);
  }

  /** A closing server would wait two minutes for a client that stalls in its handshake. */
  hangUp(): void {
    this.server.on('connection', (socket: Duplex) => socket.destroy());
    for (const socket of this.sockets) socket.destroy();
  }
}
