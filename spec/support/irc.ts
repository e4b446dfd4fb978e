// A real ngircd on loopback, and someone to sit in its channels.
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { ExecutionContext } from 'ava';
import { filter, firstValueFrom, ReplaySubject, skip, timeout } from 'rxjs';
import { type Address, formatAddress } from '../../events/address.js';
import { findProgram } from './needs.js';
import { freeLoopbackAddress } from './ports.js';
import { startProcess } from './sandbox.js';

/** `server` is for the notifier's key of that name. Declare the test with `needs('ngircd')`. */
export async function startIrcServer(t: ExecutionContext, { password = '' } = {}) {
  const address = await freeLoopbackAddress();
  const directory = mkdtempSync(join(tmpdir(), 'buildloom-irc-'));
  // Started by root, it goes on as nobody.
  chmodSync(directory, 0o755);
  const settings = [
    ...['[Global]', 'Name = irc.test', 'Info = spec', 'MotdPhrase = spec', `Password = ${password}`],
    ...[`Listen = ${address.host}`, `Ports = ${address.port}`],
    ...['[Limits]', 'MaxConnectionsIP = 0', 'MaxPenaltyTime = 0'],
    ...['[Options]', 'DNS = no', 'Ident = no', 'PAM = no', `IncludeDir = ${directory}`],
  ];
  writeFileSync(join(directory, 'settings'), `${settings.join('\n')}\n`);
  let daemon: ReturnType<typeof startProcess>;
  const start = async () => {
    daemon = startProcess([findProgram('ngircd')!, '--nodaemon', '--config', join(directory, 'settings')]);
    await daemon.prints(/Now listening on/);
  };
  const stop = async () => {
    daemon.child.kill('SIGKILL');
    await daemon.ended;
  };
  t.teardown(() => stop().then(() => rmSync(directory, { recursive: true })));
  await start();
  const visit = (nick: string, ...channels: string[]) => joinAs(t, address, password, nick, channels);
  return { server: formatAddress(address), start, stop, join: visit };
}

async function joinAs(t: ExecutionContext, address: Address, password: string, nick: string, channels: string[]) {
  const socket = connect(address).on('error', () => {});
  t.teardown(() => void socket.destroy());
  const lines: string[] = [];
  const lines$ = new ReplaySubject<string>();
  const send = (line: string) => void socket.write(`${line}\r\n`);
  createInterface({ input: socket })
    .on('error', () => {})
    .on('line', (line) => {
      if (line.startsWith('PING')) send(line.replace('PING', 'PONG'));
      lines.push(line);
      lines$.next(line);
    });
  /** The nth raw line that matches, whether it is past or still to come. */
  const hears = (pattern: RegExp, nth = 1) =>
    firstValueFrom(
      lines$.pipe(
        filter((line) => pattern.test(line)),
        skip(nth - 1),
        timeout({ first: 30_000, with: () => Promise.reject(new Error(`no ${pattern} in:\n${lines.join('\n')}`)) }),
      ),
    );
  for (const line of [...(password ? [`PASS ${password}`] : []), `NICK ${nick}`, `USER ${nick} 0 * :${nick}`]) {
    send(line);
  }
  await hears(/^\S+ 001 /);
  for (const channel of channels) send(`JOIN ${channel}`);
  if (channels.length > 0) await hears(/^\S+ 366 /, channels.length);
  /** What others have said so far, each as `TARGET TEXT`. */
  const said = () => lines.flatMap((line) => /^\S+ PRIVMSG (\S+) :(.*)$/.exec(line)?.slice(1).join(' ') ?? []);
  return { send, hears, said };
}
