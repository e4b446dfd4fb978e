import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ExecutionContext } from 'ava';
import type { Address } from '../../../events/address.js';

const PACKET_BYTES = 1500;

/** One direction of a link, in which the packets of all connections take turns. */
function direction(bytesPerSecond: number) {
  let freeAt = 0;
  const lane = {
    bytes: 0,
    isDead: false,
    async carry(from: Socket, to: Socket) {
      for await (const data of from) {
        for (let at = 0; at < data.length && !lane.isDead; at += PACKET_BYTES) {
          const packet = data.subarray(at, at + PACKET_BYTES);
          freeAt = Math.max(freeAt, performance.now() - 50) + (1000 * packet.length) / bytesPerSecond;
          await sleep(Math.max(0, freeAt - performance.now()));
          lane.bytes += packet.length;
          to.write(packet);
        }
      }
    },
  };
  return lane;
}

/** A relay to a server that carries so many bytes a second each way. */
export async function slowWireTo(t: ExecutionContext, target: Address, bytesPerSecond: number) {
  const [up, down] = [direction(bytesPerSecond), direction(bytesPerSecond)];
  const sockets: Socket[] = [];
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ ...target, noDelay: true });
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    const end = () => [near, far].forEach((socket) => socket.destroy());
    Promise.race([up.carry(near, far), down.carry(far, near)]).then(end, end);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (sockets.forEach((socket) => socket.destroy()), void relay.close()));
  return { address: { host: '127.0.0.1', port: (relay.address() as Address).port }, up, down };
}
