// A real broker with the farm's streams and some logins, and a client that sends whatever bytes it is given.
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import type { ExecutionContext } from 'ava';
import { Broker } from '../../../adapters/store/broker/broker.js';
import { declareStreams } from '../../../adapters/store/nats/streams.js';
import type { Address } from '../../../events/address.js';
import { type Login, natsUser, subjects } from '../../../events/subjects.js';
import { defaultConfig } from '../../support/config.js';
import { freeLoopbackAddress } from '../../support/ports.js';
import { Sandbox } from '../../support/sandbox.js';

export const HOOK: Login = { role: 'change', name: 'change', password: 'changepw' };
export const SLAVE: Login = { role: 'slave', name: 'linux', password: 'pw' };

export async function startBroker(t: ExecutionContext) {
  const [sandbox, address, log] = [new Sandbox(t), await freeLoopbackAddress(), [] as string[]];
  const broker = await Broker.start(sandbox.root, address, [HOOK, SLAVE], (line) => log.push(line));
  t.teardown(() => broker.stop());
  const link = await broker.connect('store');
  t.teardown(() => link.close());
  await declareStreams(link, defaultConfig);
  return { sandbox, address, log, broker, link };
}

export const headerBlock = (...lines: string[]) => ['NATS/1.0', ...lines, '', ''].join('\r\n');

/** Logs in, sends a command, and gives the first line that the broker answers with and that matches. */
export async function rawExchange(address: Address, greeting: object, command: string, last: RegExp) {
  const socket = connect(address);
  await once(socket, 'data');
  socket.write(`CONNECT ${JSON.stringify({ verbose: false, headers: true, ...greeting })}\r\n${command}`);
  try {
    for await (const line of createInterface({ input: socket })) if (last.test(line)) return line;
    return '';
  } finally {
    socket.destroy();
  }
}

/** Gives the stream's acknowledgement, or with `awaited` off only waits until the broker has the message. */
export function rawPublish(
  address: Address,
  login: Login,
  subject: string,
  head: string,
  body: string,
  awaited = true,
) {
  const reply = `${subjects.replyPrefix(login)}.1`;
  const sizes = `${Buffer.byteLength(head)} ${Buffer.byteLength(head + body)}`;
  const command = `SUB ${reply} 1\r\nHPUB ${subject} ${reply} ${sizes}\r\n${head}${body}\r\nPING\r\n`;
  const greeting = { user: natsUser(login), pass: login.password };
  return rawExchange(address, greeting, command, awaited ? /^\{|^-ERR/ : /^PONG|^-ERR/);
}
