// What the commands that steer builds have in common.
import type { Command } from '@commander-js/extra-typings';
import { Client } from '../../adapters/client/client.js';
import { consequenceLines, type Controls, inboxControls, webControls } from '../../adapters/client/controls.js';
import { loadOptions, type OptionsFile } from '../../adapters/client/options/options-file.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { LinkFault } from '../../adapters/store/nats/faults.js';
import { type Contact, formatContact } from '../../events/contact.js';
import type { PublicFact } from '../../events/facts.js';
import type { Command as MasterCommand } from '../../events/inputs.js';
import { pages } from '../../events/pages.js';
import { GUEST } from '../../events/subjects.js';
import { masterAddress } from './connection.js';
import { say, warn } from './output.js';
import { promptPassword } from './password-prompt.js';

export type ControlFlags = { readonly master?: string; readonly username?: string; readonly passwd?: string };

export const withControlFlags = (command: Command): Command<[], ControlFlags> =>
  command
    .option('-m, --master <HOST:PORT>', 'the master (options file: debugMaster, master)')
    .option('-u, --username <NAME>', 'a web user, in place of the debug login')
    .option('-p, --passwd <PASSWORD>', "the debug password (options file: debugPassword), or the web user's");

const addressOf = (master: string | undefined, options: OptionsFile): Contact =>
  masterAddress(master ?? options.text('debugMaster', 'master'), 'master');

const ifDenied =
  (advice: string) =>
  (error: unknown): never => {
    throw error instanceof LinkFault && error.kind === 'denied' ? new UserError(advice) : error;
  };

export async function debugLogin({
  master,
  passwd,
}: ControlFlags): Promise<{ address: Contact; connect: () => Promise<Client> }> {
  const options = loadOptions();
  const address = addressOf(master, options);
  const password = passwd ?? options.text('debugPassword') ?? (await promptPassword('debug', '--passwd'));
  const advice = `the master at ${formatContact(address)} refused the login debug; check the password, and that it sets debugPassword`;
  return {
    address,
    connect: () => Client.open(address, { role: 'debug', name: 'debug', password }).catch(ifDenied(advice)),
  };
}

async function openControls(flags: ControlFlags): Promise<{ client: Client; controls: Controls }> {
  const { master, username, passwd } = flags;
  if (username === undefined) {
    const client = await (await debugLogin(flags)).connect();
    return { client, controls: inboxControls(client) };
  }
  const address = addressOf(master, loadOptions());
  const password = passwd ?? (await promptPassword(username, '--passwd'));
  const client = await Client.open(address, GUEST).catch(
    ifDenied('this master has no userManager, and so no web users; use the debug password'),
  );
  return { client, controls: webControls(client, username, password) };
}

/** As `steer`, for a command that goes on with the connection. */
export async function steerAndKeep(
  flags: ControlFlags,
  command: MasterCommand,
): Promise<{ client: Client; facts?: PublicFact[] }> {
  const { client, controls } = await openControls(flags);
  const facts = await controls(command);
  consequenceLines(facts).forEach(facts ? say : warn);
  const started = facts?.find((fact) => fact.type === 'build.started');
  const page = started
    ? pages.build(started)
    : facts?.some(({ type }) => type === 'request.queued')
      ? pages.queue
      : null;
  const address = page && (await client.addressOf(page));
  if (address) say(address);
  return { client, facts };
}

/** Gives a command, and prints what came of it. */
export const steer = async (flags: ControlFlags, command: MasterCommand): Promise<void> =>
  void (await steerAndKeep(flags, command));
