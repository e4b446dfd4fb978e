import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import test from 'ava';
import { findServer } from '../../adapters/store/broker/binary.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { Sandbox, startProcess } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

async function portOf(t, server) {
  server.on('connection', (socket) => socket.on('error', () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  return server.address().port;
}

async function otherBroker(t, ...flags) {
  const broker = startProcess([await findServer(() => {}), '--addr', '127.0.0.1', '--port', '-1', ...flags]);
  t.teardown(() => void broker.child.kill('SIGKILL'));
  return (await broker.prints(/client connections on 127\.0\.0\.1:(\d+)\n/))[1];
}

const strangers = {
  nothing: [async () => (await freeLoopbackAddress()).port, /cannot reach the master .*connection refused/],
  'an HTTP server': [(t) => portOf(t, createHttpServer()), /not a Buildloom master/],
  'a silent server': [(t) => portOf(t, createServer()), /no answer/],
  'another protocol': [
    (t) =>
      portOf(
        t,
        createServer((socket) => socket.write('SSH-2.0\r\n')),
      ),
    /is not a Buildloom/,
  ],
  'an open NATS server': [otherBroker, /is not a Buildloom master/],
  'a NATS server with other users': [
    (t) => otherBroker(t, '--user', 'a', '--pass', 'b'),
    /refused the login.*the port/,
  ],
} as const;

// These keep the command waiting, so they run side by side. The rest take turns, to leave them the processor.
const slow = ['nothing', 'an HTTP server', 'a silent server'];

for (const [stranger, [listen, reason]] of Object.entries(strangers)) {
  const declare = slow.includes(stranger) ? test : test.serial;
  declare(`sendchange gives up within ten seconds with ${stranger} on the port`, async (t) => {
    const args = ['sendchange', '--master', `127.0.0.1:${await listen(t)}`, '--who', 'ann'];
    const began = performance.now();
    assertRefused(t, await new Sandbox(t).attempt('buildbot', args), reason);
    t.true(performance.now() - began < 10_000);
  });
}
