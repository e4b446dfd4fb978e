// What Buildbot keeps under `www`: the site, its logins and roles, and the forges' hooks.
import { quoteForShell } from '../../../platform/text/shell-word.js';
import {
  Arguments,
  isList,
  isMade,
  isTable,
  listIn,
  nameOf,
  tableIn,
  textIn,
  unlessEmpty,
  Untranslatable,
} from '../old-values.js';
import type { Made, Old } from '../recording.js';
import type { Translation, Written } from '../translation.js';
import { endpointIn } from './parts.js';
import { newPassword, type OldSecrets } from './secrets.js';

export interface Web {
  readonly site?: Written;
  readonly hooks: Written[];
  readonly roles?: Written[] | undefined;
  readonly userManager?: Written | undefined;
}

export const FORCING = 'Forcing a build now takes a login, or the debug password in private/passwords.json.';
const ADD_USERS = 'private/add-users.sh';

export class WebTranslation {
  private userManager: Written | undefined;
  /** What the names of a company's users begin with. */
  private provider = '';

  constructor(
    private readonly secrets: OldSecrets,
    private readonly translation: Translation,
    /** Where the new master is reached from its own machine. */
    private readonly master: string,
  ) {}

  translate(old: Old | undefined): Web {
    const { translation } = this;
    const args = Arguments.of(tableIn(old), '');
    const endpoint = translation.attempt('', 'www', () => args.text('port'));
    if (endpoint === undefined) return { hooks: [] };
    const { host, port } = translation.attempt('', 'www', () => endpointIn(endpoint)) ?? {
      host: '127.0.0.1',
      port: 8010,
    };
    const [auth, authz] = [args.take('auth'), args.take('authz')];
    const logins = isMade(auth) ? translation.attempt(auth.place, auth.name, () => this.logins(auth)) : undefined;
    if (!isMade(auth)) translation.differs('', FORCING);
    const { roles, requireLogin } =
      (isMade(authz) && translation.attempt(authz.place, authz.name, () => this.rights(authz))) || {};
    const hooks = hooksIn(args.take('change_hook_dialects'), this.secrets, translation);
    translation.finish(args, 'www');
    return {
      site: { type: 'web', listen: `${host}:${port}`, requireLogin, logins },
      hooks,
      roles,
      userManager: this.userManager,
    };
  }

  private logins(auth: Made): Written[] | undefined {
    const [kind = ''] = auth.lineage;
    if (kind === 'NoAuth') return undefined;
    if (kind === 'UserPasswordAuth') return void this.passwordUsers(new Arguments(auth, 'users'));
    const args = new Arguments(
      auth,
      `${{ GitLabAuth: 'instanceUri ', KeyCloakAuth: 'instanceUri realm ' }[kind] ?? ''}clientId clientSecret`,
    );
    const site = args.text('instanceUri', 'serverURL');
    const own = {
      GitHubAuth: { type: 'github', url: site },
      GitLabAuth: { type: 'oidc', name: 'gitlab', issuer: site },
      GoogleAuth: { type: 'oidc', name: 'google', issuer: 'https://accounts.google.com', nameClaim: 'email' },
      KeyCloakAuth: { type: 'oidc', name: 'keycloak', issuer: `${site}/realms/${args.text('realm')}` },
    }[kind];
    if (!own) {
      throw new Untranslatable(
        'it has no counterpart; log in through OpenID Connect, or add users with "buildbot user"',
      );
    }
    this.provider = `${'name' in own ? own.name : own.type}:`;
    this.translation.task(
      auth.place,
      `${auth.name}: the address that a login returns to has changed; give your provider the one in logins.md`,
    );
    return [
      {
        ...own,
        clientId: this.secrets.passwordIn(args.take('clientId')),
        clientSecret: this.secrets.passwordIn(args.take('clientSecret')),
      },
    ];
  }

  /** Users are in the journal, so only a running master can add them. */
  private passwordUsers(args: Arguments): void {
    const given = args.take('users');
    const users = isTable(given) ? Object.entries(given.entries) : listIn(given).filter(isList);
    const password = newPassword();
    this.userManager = { user: 'admin', password };
    const lines = users.map(([name, secret]) => {
      const login = [`--bb_username=${textIn(name)}`, `--bb_password=${this.secrets.passwordIn(secret)}`]
        .map(quoteForShell)
        .join(' ');
      return `buildbot user --master ${this.master} --username admin --passwd ${password} --op=add ${login}\n`;
    });
    this.translation.privateFiles.set(ADD_USERS, `set -e\n${lines.join('')}`);
    this.translation.task(args.place, `the web users are not added yet; once the master runs, run "sh ${ADD_USERS}"`);
  }

  private rights(authz: Made): { roles: Written[] | undefined; requireLogin: true | undefined } {
    const args = new Arguments(authz, 'allowRules roleMatchers');
    const matchers = listIn(args.take('roleMatchers')).filter(isMade);
    const grants = new Map<string, Written>();
    let requireLogin: true | undefined;
    for (const rule of listIn(args.take('allowRules')).filter(isMade)) {
      const own = new Arguments(rule, 'role');
      const [kind = '', role = '', builder] = [rule.lineage[0], own.text('role'), own.text('builder')];
      if (kind === 'AnyEndpointMatcher' && own.flag('defaultDeny') !== false) requireLogin = true;
      const ours = kind.startsWith('Any') || kind.startsWith('Enable') ? 'administer' : 'build';
      const people = this.holdersOf(role, matchers);
      if (people) {
        grants.set(JSON.stringify([ours, people, builder]), {
          role: ours,
          ...people,
          builders: builder ? [builder] : undefined,
        });
      }
    }
    if (this.provider === '') {
      this.translation.differs(
        authz.place,
        'A user with a password may force and stop builds unless a role says otherwise.',
      );
    }
    return { roles: unlessEmpty([...grants.values()]), requireLogin };
  }

  private holdersOf(role: string, matchers: readonly Made[]): Written | undefined {
    const [users, groups]: [string[], string[]] = [[], []];
    for (const matcher of matchers) {
      const [kind, args] = [
        matcher.lineage[0],
        new Arguments(matcher, matcher.lineage[0] === 'RolesFromGroups' ? 'groupPrefix' : 'roles usernames'),
      ];
      if (kind === 'RolesFromUsername') {
        users.push(...(args.texts('roles')?.includes(role) ? (args.texts('usernames') ?? []) : []));
      } else if (kind === 'RolesFromGroups') groups.push(`${args.text('groupPrefix') ?? ''}${role}`.replace('/', ':'));
      else if (kind === 'RolesFromEmails' && ['', 'google:'].includes(this.provider)) {
        users.push(...(args.texts(role) ?? []));
      } else {
        this.translation.task(
          matcher.place,
          `${nameOf(matcher)} gave roles, and is left out; name those users or groups in roles`,
        );
      }
    }
    const named = (names: string[]): string[] | undefined => unlessEmpty(names.map((name) => this.provider + name));
    const people = { users: named(users), groups: this.provider ? named(groups) : undefined };
    return (people.users ?? people.groups) && people;
  }
}

function hook(dialect: string, options: Old, secrets: OldSecrets, translation: Translation): Written {
  if (!['github', 'gitlab', 'gitea'].includes(dialect)) {
    throw new Untranslatable('it has no counterpart; call sendchange in its place');
  }
  const args = Arguments.of(isTable(options) ? options.entries : {}, '');
  const secret = args.take('secret');
  args.take('strict', 'token', 'pullrequest_ref');
  const advice = secret ? '' : ', with its new secret from private/passwords.json';
  translation.task('', `the ${dialect} hook has moved; point the forge at /hooks/${dialect}${advice}`);
  const hook = {
    type: `${dialect}Hook`,
    secret: secret ? secrets.passwordIn(secret) : newPassword(),
    codebase: args.text('codebase'),
  };
  translation.finish(args, `the ${dialect} hook`);
  return hook;
}

export const hooksIn = (dialects: Old | undefined, secrets: OldSecrets, translation: Translation): Written[] =>
  Object.entries(tableIn(dialects)).flatMap<Written>(
    ([dialect, options]) =>
      translation.attempt('', `the ${dialect} hook`, () => hook(dialect, options, secrets, translation)) ?? [],
  );
