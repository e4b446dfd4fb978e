import type { Address } from '../../../events/address.js';
import type { Tls } from '../../../events/config/tls.js';
import { INBOX_ROLES, type Login, natsUser, permissionsOf, subjects } from '../../../events/subjects.js';
import type { Account } from '../nats/dial.js';

/** A master logs in twice: to the account with the streams, and to the one with everybody else. */
export const masterAccount = (account: 'store' | 'farm', password: string): Account => ({
  user: `master.${account}`,
  password,
  replyPrefix: 'bb.reply.master',
});

/**
 * The broker does not check where a reply goes, so a client could aim an acknowledgement at any subject of its
 * account. All streams and JetStream's API are therefore in STORE, which FARM reaches only by these subjects.
 */
const DOORS = [...INBOX_ROLES.map(subjects.inboxOfRole), subjects.logs, subjects.blobs];

/** By default the server stops at three quarters of what was free when it started. */
const WHOLE_DISK = 2 ** 50;
const MAX_PAYLOAD = 8 * 1024 * 1024;

function accounts(masterPassword: string, logins: readonly Login[]): object {
  const master = (account: 'store' | 'farm'): object => ({
    user: masterAccount(account, masterPassword).user,
    password: masterPassword,
  });
  const users = logins.map((login) => ({
    user: natsUser(login),
    password: login.password,
    permissions: permissionsOf(login),
  }));
  return {
    STORE: { jetstream: 'enabled', users: [master('store')], exports: DOORS.map((service) => ({ service })) },
    FARM: {
      users: [master('farm'), ...users],
      imports: DOORS.map((subject) => ({ service: { account: 'STORE', subject } })),
    },
  };
}

/** All of a private broker's configuration. The paths in `tls` are absolute. */
export const serverConfig = (
  address: Address,
  masterPassword: string,
  logins: readonly Login[],
  tls: Tls | null,
  syncsEachWrite = true,
): string =>
  toServerSyntax({
    server_name: 'buildloom',
    ...address,
    ...(tls && { tls: { cert_file: tls.cert, key_file: tls.key, timeout: 10 } }),
    max_payload: MAX_PAYLOAD,
    log_file: 'nats.log',
    log_size_limit: 10_000_000,
    // Each refused login is a line, so without this a stranger could fill the disk.
    logfile_max_num: 10,
    // By default a client is cut off if it takes ten seconds to read an answer. Pings find those that are dead.
    write_deadline: '10m',
    // By default an acknowledged write may be two minutes from the disk.
    jetstream: { store_dir: '.', ...(syncsEachWrite && { sync_interval: 'always' }), max_file_store: WHOLE_DISK },
    accounts: accounts(masterPassword, logins),
  });

/** What each server of an existing cluster includes in its own. */
export const sharedServerConfig = (masterPassword: string, logins: readonly Login[]): string =>
  [
    '# Include this file in the configuration of each server. It holds passwords.',
    '# Each also needs a jetstream block, and in it sync_interval: always, or a power cut can lose builds.',
    `max_payload: ${MAX_PAYLOAD}`,
    `accounts: ${toServerSyntax(accounts(masterPassword, logins))}\n`,
  ].join('\n');

/** The server reads JSON, but of its escapes only `\t`, `\n`, `\r`, `\"` and `\\`; the rest it wants as `\xNN`. */
const toServerSyntax = (value: object): string =>
  JSON.stringify(value, null, 2).replace(/\\(u[\da-f]{4}|.)/g, (escape, code: string) => {
    if (/^[tnr"\\]$/.test(code)) return escape;
    const bytes = Buffer.from(String(JSON.parse(`"${escape}"`)));
    return bytes.toString('hex').replace(/../g, '\\x$&');
  });
