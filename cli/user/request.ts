// From the flags of `buildbot user` to what the master is asked.
import { UserError } from '../../adapters/platform/system/user-error.js';
import { hashPassword } from '../../adapters/services/users/password.js';
import type { Of } from '../../events/decode.js';
import type { Command } from '../../events/inputs.js';
import type { Query } from '../../events/queries.js';
import { type Attribute, ATTRIBUTE_TYPES } from '../../events/users.js';
import { splitOnce } from '../shared/values.js';

export interface UserFlags {
  readonly op: 'add' | 'update' | 'remove' | 'get';
  readonly ids?: readonly string[];
  readonly info?: readonly string[];
  readonly bb_username?: string;
  readonly bb_password?: string;
}

interface Info {
  readonly id: string | null;
  readonly identifier: string | null;
  readonly attributes: Attribute[];
}

function check(isRight: boolean, complaint: string): asserts isRight {
  if (!isRight) throw new UserError(complaint);
}

/** `[ID:]TYPE=VALUE,…`, or a bare ID. An ID may hold colons and commas, and a value colons. */
function parseInfo(text: string): Info {
  const firstPair = text.indexOf('=');
  if (firstPair < 0) return { id: text.replace(/:$/, ''), identifier: null, attributes: [] };
  const colon = text.lastIndexOf(':', firstPair);
  const pairs = text
    .slice(colon + 1)
    .split(',')
    .map((pair) => splitOnce(pair.trim(), '='));
  const attributes: Attribute[] = [];
  let identifier: string | null = null;
  for (const [name, value] of pairs) {
    const type = ATTRIBUTE_TYPES.find((known) => known === name);
    check(!!value, `"${name}" in --info has no value; write TYPE=VALUE, with no comma in the value`);
    check(
      type !== undefined || name === 'identifier',
      `"${name}" is no type of --info; use identifier, ${ATTRIBUTE_TYPES.join(', ')}`,
    );
    check(
      !attributes.some((known) => known.type === name),
      `${name} is twice in one --info; a user has one name of each type`,
    );
    if (type) attributes.push({ type, value });
    else identifier = value;
  }
  return { id: colon < 0 ? null : text.slice(0, colon), identifier, attributes };
}

const firstByBytes = (attributes: readonly Attribute[]): string =>
  attributes.map(({ value }) => value).sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)))[0] ?? '';

export async function userRequest(flags: UserFlags): Promise<Of<Command, `user.${string}`> | Of<Query, 'users.get'>> {
  const { op, bb_username: name, bb_password: password } = flags;
  const ids = (flags.ids ?? [])
    .flatMap((text) => text.split(','))
    .map((id) => id.trim())
    .filter(Boolean);
  const infos = (flags.info ?? []).map(parseInfo);
  check(
    op === 'add' || op === 'update' || (name ?? password) === undefined,
    '--bb_username and --bb_password go only with --op=add and --op=update',
  );
  check(
    (name ?? password) === undefined || (!!name && !!password),
    '--bb_username and --bb_password go together, and cannot be empty',
  );
  if (op === 'remove' || op === 'get') {
    check(ids.length > 0 && infos.length === 0, `--op=${op} takes --ids, and no --info`);
    return { type: op === 'get' ? 'users.get' : 'user.remove', ids };
  }
  if (op === 'add' && name && infos.length === 0) infos.push({ id: null, identifier: name, attributes: [] });
  check(!name || infos.length <= 1, "a web login is one user's; give --info once");
  check(infos.length > 0 && ids.length === 0, `--op=${op} takes --info, and no --ids`);
  const login = name && password ? { name, hash: await hashPassword(password) } : null;
  if (op === 'add') {
    check(
      infos.every(({ id }) => id === null),
      '--op=add takes --info=TYPE=VALUE,…, with no ID before it',
    );
    const users = infos.map(({ identifier, attributes }) => ({
      identifier: identifier ?? firstByBytes(attributes),
      attributes,
    }));
    return { type: 'user.add', users, ...(login && { login }) };
  }
  const users = infos.map(({ id, ...rest }) => {
    check(!!id, '--op=update takes --info=ID:TYPE=VALUE,…');
    return { id, ...rest };
  });
  return { type: 'user.update', users, login };
}
