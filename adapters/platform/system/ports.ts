import { createServer } from 'node:net';
import type { Address } from '../../../events/address.js';
import { codeOf, messageOf } from './user-error.js';

/** Binds the address and lets it go again. Gives the port, which for port 0 is a free one. */
export function probePort({ host, port }: Address): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).once('error', reject);
    server.listen(port, host, () => {
      const bound = server.address();
      server.close(() => resolve(typeof bound === 'object' && bound ? bound.port : port));
    });
  });
}

export const freeLoopbackAddress = async (): Promise<Address> => ({
  host: '127.0.0.1',
  port: await probePort({ host: '127.0.0.1', port: 0 }),
});

export const whyNotListening = (error: unknown): string =>
  codeOf(error) === 'EADDRINUSE' ? 'the port is in use' : messageOf(error);
