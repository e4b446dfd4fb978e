import { formatAddress, parseAddress } from '../address.js';
import type { Config } from './config.js';
import { loginsOf } from './logins.js';

/** The defaults, and the examples of our manual and of Buildbot's. In lower case. */
const WELL_KNOWN = ['changepw', 'clientpw', 'pw', 'hookpw', 'pass', 'password', 'debugpassword', 'secret', 'eiv7po'];

/** A name other than localhost may come to mean any machine. */
function isLoopback(text: string): boolean {
  const address = parseAddress(text.replace(/^\w+:\/\//, ''));
  const url = `http://${address ? formatAddress({ host: address.host, port: address.port }) : ''}`;
  // A URL has one spelling for each IP address.
  const host = URL.canParse(url) ? new URL(url).hostname : '';
  return /^(localhost|127(\.\d+){3}|\[::1\]|\[::ffff:7f\w\w:\w+\])$/.test(host);
}

/** A fault for each password that everybody knows, if other machines could use it. */
export function exposedDefaultPasswords(config: Config): string[] {
  const exposed = [config.listen, ...(config.nats?.servers ?? []), config.pbGateway?.listen ?? []]
    .flat()
    .find((address) => !isLoopback(address));
  if (exposed === undefined || config.allowDefaultPasswords) return [];
  const masters = { name: 'master', password: config.nats?.password ?? '', path: 'nats.password' };
  return [...loginsOf(config), masters]
    .filter(({ password }) => WELL_KNOWN.includes(password.toLowerCase()))
    .map(
      ({ path, name }) =>
        `${path}: "${name}" has a well-known password, and ${exposed} is not loopback; ` +
        'give it a password of your own, or set allowDefaultPasswords: true',
    );
}
