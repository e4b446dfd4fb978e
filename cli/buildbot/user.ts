import { type Command, Option } from '@commander-js/extra-typings';
import { Client } from '../../adapters/client/client.js';
import { adminControls, inboxControls, WAITS_IN_INBOX } from '../../adapters/client/controls.js';
import { loadOptions } from '../../adapters/client/options/options-file.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { list, nullable } from '../../events/decode.js';
import type { PublicFact } from '../../events/facts.js';
import { User } from '../../events/users.js';
import { masterAddress } from '../shared/connection.js';
import { say, warn } from '../shared/output.js';
import { promptPassword } from '../shared/password-prompt.js';
import { each } from '../shared/values.js';
import { changeUsers } from '../user/change-users.js';
import { userRequest } from '../user/request.js';

const HEADINGS = {
  add: 'user(s) added:',
  update: 'user(s) updated:',
  remove: 'user(s) removed:',
  get: 'user(s) found:',
};

export default (command: Command): unknown =>
  command
    .description("add, update, remove or get the farm's users")
    .option('-m, --master <HOST:PORT>', 'the master (options file: user_master, master)')
    .option('-u, --username <NAME>', "the userManager's login (options file: user_username)")
    .option('-p, --passwd <PASSWORD>', 'its password (options file: user_passwd)')
    .addOption(
      new Option('--op <OP>', 'what to do').choices(['add', 'update', 'remove', 'get'] as const).makeOptionMandatory(),
    )
    .option('--ids <ID,ID>', 'remove, get: the users; may be repeated', each)
    .option('--info <[ID:]TYPE=VALUE,...>', "add, update: one user's names; may be repeated", each)
    .option('--bb_username <NAME>', "add, update: the user's web login")
    .option('--bb_password <PASSWORD>', 'add, update: its password')
    .action(async (flags) => {
      const options = loadOptions();
      const address = masterAddress(flags.master ?? options.text('user_master', 'master'), 'user_master');
      const name = flags.username ?? options.text('user_username');
      if (name === undefined) {
        throw new UserError('no login is named; give --username, or set user_username in .buildbot/options');
      }
      const request = await userRequest(flags);
      const password = flags.passwd ?? options.text('user_passwd') ?? (await promptPassword(name, '--passwd'));
      const client = await Client.open(address, { role: 'admin', name, password });
      const controls = flags.bb_password === undefined ? inboxControls(client) : adminControls(client);
      const lines =
        request.type === 'users.get'
          ? (await client.ask(request, list(nullable(User)))).flatMap(userLines)
          : (await changeUsers(controls, request))?.flatMap((fact) => factLines(fact, flags.op));
      if (lines) [HEADINGS[flags.op], ...lines].forEach(say);
      else warn(WAITS_IN_INBOX);
    });

function userLines(found: User | null): string[] {
  if (!found) return ['no match found'];
  const login = found.webName === null ? [] : [`bb_username: ${found.webName}`];
  return [
    `uid: ${found.user}`,
    `identifier: ${found.identifier}`,
    ...login,
    ...found.attributes.map(({ type, value }) => `${type}: ${value}`),
    '',
  ];
}

function factLines(fact: PublicFact, op: string): string[] {
  if (!('identifier' in fact)) return [];
  return [`identifier: ${fact.identifier}`, ...(op === 'add' ? [`uid: ${fact.user}`, ''] : [])];
}
