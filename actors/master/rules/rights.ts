// What a web user may do. docs/security.md has the table.
import * as E from 'fp-ts/lib/Either.js';
import type { Config } from '../../../events/config/config.js';
import { type RoleGrant, WEB_ROLES, type WebRole } from '../../../events/config/roles.js';
import type { Command } from '../../../events/inputs.js';
import type { Farm } from '../farm.js';
import type { OpenLogin } from '../open-logins.js';
import { targetOf } from './pausing.js';

export type WebUser = Pick<OpenLogin, 'name' | 'provider' | 'groups' | 'role'>;

/** The whole farm, or some builders. */
export type Scope = 'all' | ReadonlySet<string>;

export const userWithPassword = (name: string): WebUser => ({ name, provider: null, groups: [], role: 'administer' });

const includes = (held: WebRole, wanted: WebRole): boolean => WEB_ROLES.indexOf(held) >= WEB_ROLES.indexOf(wanted);

/** Forges ignore the case of ASCII letters. Folding more would let a look-alike pass for a name. */
const folded = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function grantsOf(
  { roles }: Config,
  { name, provider, groups }: WebUser,
): readonly Omit<RoleGrant, 'users' | 'groups'>[] {
  if (provider !== null) {
    const [names, ownGroups] = [[name, `${provider}:*`].map(folded), new Set(groups.map(folded))];
    return roles.filter(
      (grant) =>
        grant.users.some((user) => names.includes(folded(user))) ||
        grant.groups.some((group) => ownGroups.has(folded(group))),
    );
  }
  const named = roles.filter(({ users }) => users.includes(name));
  return named.length > 0 ? named : [{ role: roles.length > 0 ? 'build' : 'administer', builders: null, tags: null }];
}

export const hasAnyRole = (config: Config, user: WebUser): boolean => grantsOf(config, user).length > 0;

export function scopeOf(config: Config, user: WebUser, role: WebRole): Scope {
  const grants = includes(user.role, role) ? grantsOf(config, user).filter((grant) => includes(grant.role, role)) : [];
  if (grants.some(({ builders, tags }) => builders === null && tags === null)) return 'all';
  const covered = config.builders.filter(({ name, tags }) =>
    grants.some((grant) => grant.builders?.includes(name) || grant.tags?.some((tag) => tags.includes(tag))),
  );
  return new Set(covered.map(({ name }) => name));
}

/** Null if it concerns no builder, and so takes the role on the whole farm. */
function buildersConcerned(farm: Farm, command: Command): readonly string[] | null {
  switch (command.type) {
    case 'request.cancel': {
      const request = farm.queue.find(command.request);
      return request ? [request.builder] : null;
    }
    case 'try.cancel': {
      const job = farm.tryJobs.find(command.job);
      return job ? farm.buildsets.get(job.context.buildset).context.submission.builders : null;
    }
    case 'pause.start':
    case 'pause.end': {
      const target = targetOf(farm, command);
      if (E.isLeft(target)) return null;
      if (target.right.kind === 'builder') return [command.name];
      const served = farm.settings.config.builders.filter(({ slaves }) => slaves.includes(command.name));
      return served.length > 0 ? served.map(({ name }) => name) : null;
    }
    default:
      return 'builder' in command ? [command.builder] : null;
  }
}

/** Why a web user may not give this command, or null. */
export function whyForbidden(farm: Farm, user: WebUser, command: Command): string | null {
  const role = command.type.startsWith('pause.') ? 'administer' : 'build';
  if (!includes(user.role, role)) return `this token is limited to the role ${user.role}, and that takes ${role}`;
  const scope = scopeOf(farm.settings.config, user, role);
  if (scope === 'all') return null;
  const builders = buildersConcerned(farm, command);
  const beyond = builders ? builders.find((builder) => !scope.has(builder)) : 'the whole farm';
  return beyond === undefined
    ? null
    : `${user.name} lacks the role ${role} on ${beyond}; "roles" in the configuration gives it`;
}
