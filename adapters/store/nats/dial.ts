import { readFileSync } from 'node:fs';
import { connect, type TlsOptions } from 'nats';
import { type Address, formatAddress } from '../../../events/address.js';
import { type Contact, serversOf, type Trust } from '../../../events/contact.js';
import { type Login, natsUser, subjects } from '../../../events/subjects.js';
import { messageOf } from '../../platform/system/user-error.js';
import { Connection } from './connection.js';
import { dialFault, foreign, LinkFault, tlsFault } from './faults.js';

export interface Account {
  readonly user: string;
  readonly password: string;
  readonly replyPrefix: string;
  /** Whether large messages get a connection of their own, so that small ones do not wait behind them. */
  readonly separatesBulk?: boolean;
}

export const accountOf = (login: Login): Account => ({
  user: natsUser(login),
  password: login.password,
  replyPrefix: subjects.replyPrefix(login),
  separatesBulk: true,
});

const DIAL_TIMEOUT_MS = 5000;
/** The longest that a timer takes. `Connection` sends the pings. */
const NEVER_MS = 2 ** 31 - 1;

/** Tries each server once, starting with a random one so that a cluster shares the load. */
export async function dial(
  contact: Contact,
  account: Account,
  slowestBytesPerMs?: number,
): Promise<Connection | LinkFault> {
  let tls: TlsOptions | undefined;
  try {
    tls = tlsOptions(contact.tls);
  } catch (error) {
    return new LinkFault('untrusted', `cannot read the certificate authority's file: ${messageOf(error)}`);
  }
  const servers = serversOf(contact);
  servers.push(...servers.splice(0, Math.floor(Math.random() * servers.length)));
  const faults: LinkFault[] = [];
  for (const server of servers) {
    const outcome = await dialServer(server, account, tls, slowestBytesPerMs);
    if (!(outcome instanceof LinkFault)) return outcome;
    faults.push(outcome);
  }
  // A refusal says more than a server that is down.
  return faults.reduce((best, fault) => (best.kind === 'unreachable' ? fault : best));
}

function tlsOptions(trust: Trust | undefined): (TlsOptions & { rejectUnauthorized?: boolean }) | undefined {
  if (trust === 'any') return { rejectUnauthorized: false };
  const caFile = typeof trust === 'object' ? trust.caFile : process.env.BUILDLOOM_TLS_CA;
  return caFile ? { ca: readFileSync(caFile, 'utf8') } : trust && {};
}

async function dialServer(
  address: Address,
  { user, password, replyPrefix }: Account,
  tls: TlsOptions | undefined,
  slowestBytesPerMs: number | undefined,
): Promise<Connection | LinkFault> {
  try {
    const connection = await connect({
      servers: formatAddress(address),
      user,
      pass: password,
      tls,
      reconnect: false,
      ignoreClusterUpdates: true,
      // The client's own resolver skips /etc/hosts and stalls where there is no DNS.
      resolve: false,
      noAsyncTraces: true,
      timeout: DIAL_TIMEOUT_MS,
      pingInterval: NEVER_MS,
    });
    if (connection.info?.auth_required) return new Connection(connection, address, replyPrefix, slowestBytesPerMs);
    await connection.close();
    return foreign(address);
  } catch (error) {
    return tlsFault(error, address) ?? dialFault(error, address, user);
  }
}
