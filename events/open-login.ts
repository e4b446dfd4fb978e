// A browser's session, or a script's token.
import * as t from 'io-ts';
import { WebRole } from './config/roles.js';
import { Count, list, nullable, oneOf } from './decode.js';

export const openLoginFields = {
  kind: oneOf(['session', 'token']),
  name: t.string,
  /** The company login that has vouched for the name, or null for a user with a password. */
  provider: nullable(t.string),
  /** The most that it may do, whatever its user may. */
  role: WebRole,
  label: t.string,
  expiresAt: Count,
};

/** What only the master sees. `digest` is the hash of the secret that the browser or the script holds. */
export const privateLoginFields = { digest: t.string, groups: list(t.string) };
