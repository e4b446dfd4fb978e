// Who a web user is, and whether they may give a command.
import { createHash } from 'node:crypto';
import type { Farm } from '../../../actors/master/farm.js';
import type { OpenLogin } from '../../../actors/master/open-logins.js';
import { userWithPassword, type WebUser, whyForbidden } from '../../../actors/master/rules/rights.js';
import type { Command } from '../../../events/inputs.js';
import { UserError } from '../../platform/system/user-error.js';
import { LoginGate, type WebLogin } from '../users/login-gate.js';
import { passwordMatches } from '../users/password.js';
import { obeyNow } from './commands.js';
import type { MasterApi } from './master-api.js';

export class Forbidden extends UserError {}

const gate = new LoginGate();

export const digestOf = (secret: string): string => createHash('sha256').update(secret).digest('base64');

export function loginWith(farm: Farm, kind: OpenLogin['kind'], secret: string): OpenLogin | null {
  const login = farm.logins.find(digestOf(secret));
  return login?.kind === kind && Date.now() < login.expiresAt ? login : null;
}

export const passwordHashOf = (farm: Farm, name: string): string | null =>
  farm.users.having({ type: 'web', value: name })?.hash ?? null;

/** Throws unless the password is right. */
export async function checkPassword(master: MasterApi, login: WebLogin): Promise<WebUser> {
  const { name, password, address, isRemembered } = login;
  const isRight = async (): Promise<boolean> =>
    isRemembered?.() || passwordMatches(password, await master.read((farm) => passwordHashOf(farm, name)));
  const failuresPerMinute = master.farm.settings.config.limits.failedLoginsPerMinute;
  if (await gate.judge({ name, address, failuresPerMinute }, isRight)) return userWithPassword(name);
  throw new UserError(`the login ${name} was refused; check the name and password, which "buildbot user" sets`);
}

/** A token may stand in for the password. It says by itself whose it is. */
export const logInWebUser = async (master: MasterApi, login: WebLogin): Promise<WebUser> =>
  loginWith(master.farm, 'token', login.password) ?? checkPassword(master, login);

export async function obeyWebUser(master: MasterApi, user: WebUser, command: Command): Promise<unknown> {
  const why = whyForbidden(master.farm, user, command);
  if (why !== null) throw new Forbidden(why);
  return obeyNow(master, { role: 'web', name: user.name }, command);
}
