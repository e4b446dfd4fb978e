import type { Command } from '@commander-js/extra-typings';
import { Client } from '../../adapters/client/client.js';
import { loadOptions } from '../../adapters/client/options/options-file.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { LinkFault } from '../../adapters/store/nats/faults.js';
import { type Contact, parseContact } from '../../events/contact.js';
import { promptPassword } from './password-prompt.js';

/** `optionName` is what the options file calls the address. */
export function masterAddress(given: string | undefined, optionName: string): Contact {
  if (given === undefined) {
    throw new UserError(`no master is named; give --master HOST:PORT, or set ${optionName} in .buildbot/options`);
  }
  const address = parseContact(given);
  if (!address) throw new UserError(`"${given}" is not a master's address; write HOST:PORT, such as 127.0.0.1:9989`);
  return address;
}

export type StatusFlags = {
  readonly master?: string;
  readonly username?: string;
  readonly passwd?: string;
};

/** Adds the flags of every command that reads status. */
export const withStatusFlags = (command: Command): Command<[], StatusFlags> =>
  command
    .option('-m, --master <HOST:PORT>', 'the master (options file: masterstatus, master)')
    .option('-u, --username <NAME>', 'a status or try login (default: statusClient)')
    .option('-p, --passwd <PASSWORD>', 'its password (default: clientpw)');

export async function openStatus({ master, username: name = 'statusClient', passwd }: StatusFlags): Promise<Client> {
  const options = loadOptions();
  const address = masterAddress(
    master ?? options.text('masterstatus', 'master', 'try_masterstatus', 'try_master'),
    'masterstatus',
  );
  const onFile = name === options.text('try_username') ? options.text('try_password', 'try_passwd') : undefined;
  const mustAsk = name !== 'statusClient' && process.stdin.isTTY;
  const password = passwd ?? onFile ?? (mustAsk ? await promptPassword(name, '--passwd') : 'clientpw');
  return Client.open(address, { role: 'status', name, password }).catch((error) => {
    if (!(error instanceof LinkFault && error.kind === 'denied')) throw error;
    return Client.open(address, { role: 'try', name, password }).catch(() => Promise.reject(error));
  });
}
