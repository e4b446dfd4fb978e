import * as E from 'fp-ts/lib/Either.js';
import type { Of } from '../../../events/decode.js';
import type { Fact, NewFact } from '../../../events/facts.js';
import type { Command } from '../../../events/inputs.js';
import type { Attribute, User } from '../../../events/users.js';
import type { Farm } from '../farm.js';
import { Users } from '../users.js';
import type { Decision, Facts } from './rule.js';

const withAttributes = ({ user, identifier, webName, attributes }: User, added: readonly Attribute[]): User => {
  const byType = new Map([...attributes, ...added].map((attribute) => [attribute.type, attribute]));
  return { user, identifier, webName, attributes: [...byType.values()] };
};

const newUser = (user: number, identifier: string): User => ({ user, identifier, attributes: [], webName: null });

/** Finds or makes the user who wrote a change. The same author under another system is the same person. */
export function* linkAuthor(farm: Farm, { change, vc, who }: Of<Fact, 'change.added'>): Facts {
  if (vc === null || who === '') return;
  const attribute = { type: vc, value: who };
  const known = farm.users.having(attribute);
  const namesake = known ?? farm.users.having({ type: 'identifier', value: who });
  const user = namesake ?? newUser(farm.last.user + 1, who);
  if (!user.attributes.some(({ type }) => type === vc)) {
    yield { type: namesake ? 'user.updated' : 'user.added', ...withAttributes(user, [attribute]) };
  }
  yield { type: 'change.linked', change, user: user.user };
}

/** A command for several users is tried on a copy first, so that it is done whole or refused whole. */
class Draft {
  readonly users = new Users();
  readonly facts: NewFact[] = [];
  lastUser: number;

  constructor(farm: Farm) {
    for (const account of farm.users.all()) this.users.put(account);
    this.lastUser = farm.last.user;
  }

  /** Gives what stands in the way, or null. */
  save(named: User, login: Of<Command, 'user.update'>['login'] = null): string | null {
    const user = { ...named, webName: login?.name ?? named.webName };
    const web = user.webName === null ? [] : [{ type: 'web', value: user.webName } as const];
    for (const mark of [{ type: 'identifier', value: user.identifier } as const, ...user.attributes, ...web]) {
      const owner = this.users.having(mark);
      if (owner && owner.user !== user.user) {
        return `${mark.type} name "${mark.value}" belongs to the user ${owner.identifier}`;
      }
    }
    this.facts.push({ type: user.user > this.lastUser ? 'user.added' : 'user.updated', ...user });
    if (login) this.facts.push({ type: 'user.enrolled', user: user.user, hash: login.hash });
    this.lastUser = Math.max(this.lastUser, user.user);
    this.users.put({ ...user, hash: null });
    return null;
  }
}

const unknown = (id: string): Decision => E.left(`there is no user "${id}", or more than one goes by that name`);

export function addUsers(farm: Farm, { users, login }: Of<Command, 'user.add'>): Decision {
  const draft = new Draft(farm);
  for (const { identifier, attributes } of users) {
    const known = [...attributes, { type: 'identifier', value: identifier } as const].flatMap(
      (mark) => draft.users.having(mark) ?? [],
    );
    const clash = draft.save(withAttributes(known[0] ?? newUser(draft.lastUser + 1, identifier), attributes), login);
    if (clash !== null) return E.left(clash);
  }
  return E.right(draft.facts);
}

export function updateUsers(farm: Farm, { users, login }: Of<Command, 'user.update'>): Decision {
  const draft = new Draft(farm);
  for (const { id, identifier, attributes } of users) {
    const known = draft.users.resolve(id);
    if (!known) return unknown(id);
    const renamed = { ...known, identifier: identifier ?? known.identifier };
    const clash = draft.save(withAttributes(renamed, attributes), login);
    if (clash !== null) return E.left(clash);
  }
  return E.right(draft.facts);
}

export function removeUsers(farm: Farm, { ids }: Of<Command, 'user.remove'>): Decision {
  const found = new Set(ids.flatMap((id) => farm.users.resolve(id) ?? []));
  const stranger = ids.find((id) => !farm.users.resolve(id));
  if (stranger !== undefined && found.size === 0) return unknown(stranger);
  return E.right([...found].map(({ user, identifier }) => ({ type: 'user.removed', user, identifier })));
}
