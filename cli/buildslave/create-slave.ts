import { type Command, InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { createBasedir, SLAVE_DEFAULTS } from '../../adapters/platform/daemon/basedir.js';
import { expandPath, readIfPresent } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { writePlaceholders } from '../../adapters/slave/info.js';
import { formatContact, parseContact } from '../../events/contact.js';
import { takeOperandsLiterally } from '../shared/abbreviations.js';
import { rotationOf, withCreationFlags } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';
import { seconds } from '../shared/values.js';

function masterAddress(text: string): string {
  const contact = parseContact(text);
  if (contact) return formatContact(contact);
  throw new InvalidArgumentError(`Write HOST:PORT${/^\w+:\/\//.test(text) ? ', not a URL' : ''}`);
}

function umask(text: string): string {
  const octal = /^(?:0o?)?([0-7]{1,3})$/.exec(text)?.[1];
  if (!octal && text !== 'None') throw new InvalidArgumentError('Give an octal mask such as 022, or None');
  return octal?.padStart(3, '0') ?? text;
}

function authority(file: string): string {
  const path = expandPath(file);
  if (readIfPresent(path)?.includes('BEGIN CERTIFICATE')) return path;
  throw new InvalidArgumentError('Name a file with a certificate in PEM');
}

export default (command: Command): unknown =>
  withCreationFlags(takeOperandsLiterally(command))
    .description("make a slave's base directory")
    .argument('<BASEDIR>', 'the directory to make or reuse; flags go before it')
    .argument('<MASTER>', "the master's HOST[:PORT], or several with commas", masterAddress)
    .argument('<NAME>', "the slave's name in the master's configuration")
    .argument('<PASSWD>', 'its password there')
    .option('-k, --keepalive <SECONDS>', 'the longest time between heartbeats', seconds, SLAVE_DEFAULTS.keepalive)
    .option('--maxdelay <SECONDS>', 'the longest time between attempts to reconnect', seconds, SLAVE_DEFAULTS.maxdelay)
    .addOption(new Option('--usepty <0|1>', 'run shell steps on a terminal').choices(['0', '1']).default('0'))
    .option('--umask <MASK|None>', 'the umask of builds', umask, 'None')
    .option('--tls-ca <FILE>', "insist on TLS, and trust this authority's certificate", authority)
    .action((directory, master, name, password, flags) => {
      if (!name || !password) {
        throw new UserError("NAME and PASSWD cannot be empty; take them from the master's configuration");
      }
      const say = sayUnless(flags.quiet);
      const { keepalive, maxdelay } = flags;
      const manners = {
        keepalive,
        maxdelay,
        tlsCa: flags.tlsCa,
        usepty: flags.usepty === '1',
        umask: flags.umask === 'None' ? null : flags.umask,
      };
      const path = createBasedir(
        directory,
        { type: 'buildslave', master, name, password, ...manners, ...rotationOf(flags) },
        say,
      );
      writePlaceholders(path, say);
      say(`buildslave configured in ${path}`);
    });
