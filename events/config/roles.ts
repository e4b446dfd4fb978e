import type * as t from 'io-ts';
import { choice, listOf, Name, optional, section, someOf, where, withDefault } from './schema.js';

/** Each includes those before it. */
export const WEB_ROLES = ['read', 'build', 'administer'] as const;
export const WebRole = choice(...WEB_ROLES);
export type WebRole = t.TypeOf<typeof WebRole>;

/** Gives a role to some people: on the builders that it names or that have one of its tags, or else on the whole farm. */
export const RoleGrant = where(
  section({
    role: WebRole,
    users: withDefault(listOf(Name), []),
    groups: withDefault(listOf(Name), []),
    builders: optional(someOf(Name)),
    tags: optional(someOf(Name)),
  }),
  ({ users, groups }) => (users.length + groups.length > 0 ? null : 'it names nobody; give users or groups'),
);
export type RoleGrant = t.TypeOf<typeof RoleGrant>;
