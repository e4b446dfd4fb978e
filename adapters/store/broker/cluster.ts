import { randomBytes } from 'node:crypto';
import { join, resolve } from 'node:path';
import type { Config } from '../../../events/config/config.js';
import { type Contact, formatContact, parseContact, trusting } from '../../../events/contact.js';
import { readIfPresent, replaceFile } from '../../platform/system/files.js';
import { UserError } from '../../platform/system/user-error.js';
import { decodeText } from '../../platform/text/decode.js';
import { LinkFault } from '../nats/faults.js';
import { Link } from '../nats/link.js';
import { masterAccount } from './server-config.js';

const PASSWORD_FILE = 'nats.password';
const REACH_WITHIN_MS = 10_000;

/** NATS servers that somebody else runs, with the accounts that `buildbot nats-config` prints. */
export class Cluster {
  private constructor(
    readonly contact: Contact,
    readonly replicas: number,
    readonly password: string,
  ) {}

  /** Null for a farm with a private broker. */
  static of({ nats }: Config, basedir: string): Cluster | null {
    if (!nats) return null;
    const contact = parseContact(nats.servers.join());
    if (!contact) throw new Error('an unchecked address');
    const caFile = nats.ca && resolve(basedir, nats.ca);
    return new Cluster(trusting(contact, caFile), nats.replicas, nats.password ?? keptPassword(basedir));
  }

  async connect(account: 'store' | 'farm'): Promise<Link> {
    try {
      return await Link.open(this.contact, masterAccount(account, this.password), REACH_WITHIN_MS);
    } catch (error) {
      if (!(error instanceof LinkFault)) throw error;
      const where = formatContact(this.contact);
      if (error.kind === 'unreachable') {
        throw new LinkFault(error.kind, `cannot reach NATS at ${where}; check nats.servers, and that the servers run`);
      }
      if (error.kind === 'untrusted') throw error;
      throw new UserError(
        `NATS at ${where} does not know this master; give its servers what "buildbot nats-config" prints, ` +
          `and all masters the same nats.password, or the same file ${PASSWORD_FILE}`,
      );
    }
  }
}

function keptPassword(basedir: string): string {
  const path = join(basedir, PASSWORD_FILE);
  const kept = decodeText(readIfPresent(path) ?? Buffer.alloc(0)).trim();
  if (kept) return kept;
  const password = randomBytes(24).toString('hex');
  replaceFile(path, `${password}\n`);
  return password;
}
