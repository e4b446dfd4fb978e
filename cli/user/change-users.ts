import type { Controls } from '../../adapters/client/controls.js';
import { messageOf, UserError } from '../../adapters/platform/system/user-error.js';
import type { Command } from '../../events/inputs.js';

/** A master of version 0.1.0 adds a user and passes over the login, which then takes a second command. */
export async function changeUsers(controls: Controls, command: Command): ReturnType<Controls> {
  const facts = await controls(command);
  if (command.type !== 'user.add' || !command.login || facts?.some(({ type }) => type === 'user.enrolled')) {
    return facts;
  }
  const users = (facts ?? []).flatMap((fact) =>
    'identifier' in fact ? { id: fact.identifier, identifier: null, attributes: [] } : [],
  );
  await controls({ type: 'user.update', users, login: command.login }).catch((error: unknown) => {
    throw new UserError(`the user was added, but not the web login: ${messageOf(error)}; set it with --op=update`);
  });
  return facts;
}
