import { User } from '../events/users.js';
import type { Projection } from './projection.js';

export const users: Projection<User> = {
  name: 'users',
  version: 1,
  row: User,
  keysOf: (fact) => ('identifier' in fact ? [String(fact.user)] : []),
  fold(_row, fact) {
    if (fact.type !== 'user.added' && fact.type !== 'user.updated') return undefined;
    const { user, identifier, attributes, webName } = fact;
    return { user, identifier, attributes, webName };
  },
};
