import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import type { Address } from '../../../events/address.js';

/** A relay to a server, whose connections can be cut. */
export async function wireTo(target: Address) {
  const sockets = new Set<Socket>();
  let isCut = false;
  const relay = createServer({ noDelay: true }, (near) => {
    if (isCut) return void near.destroy();
    const far = connect({ ...target, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {}).on('close', () => (sockets.delete(from), to.destroy()));
      from.pipe(to);
    }
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  return {
    address: { host: '127.0.0.1', port: (relay.address() as Address).port },
    cut,
    mend: () => void (isCut = false),
    close: () => (cut(), void relay.close()),
  };
}
