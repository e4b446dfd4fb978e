import * as t from 'io-ts';
import { DEFAULT_WEB_PORT, parseAddress } from '../address.js';
import { Token } from '../decode.js';
import { notifierTargets } from './notifiers.js';
import {
  addressSuchAs,
  byType,
  Flag,
  listOf,
  Name,
  optional,
  Password,
  section,
  Text,
  where,
  withDefault,
} from './schema.js';
import { Tls } from './tls.js';

export const Listen = where(Text, (text) =>
  parseAddress(text) ? null : 'expected HOST:PORT, such as "127.0.0.1:9989"',
);

const Site = where(Text, (text) =>
  /^https?:\/\/[\w.:[\]-]+(\/[\w~-][\w.~-]*)*\/?$/.test(text)
    ? null
    : 'expected an address such as "https://ci.example.org" or "https://example.org/ci"',
);

/** The first parts of the site's own addresses, which could not be told from the same path in `url`. */
const OwnSite = where(Site, (text) =>
  /^\w+:\/\/[^/]+\/(api|assets|auth|badges|healthz|hooks|metrics)(\/|$)/.test(text)
    ? 'the web status uses this path itself; choose another, such as /ci'
    : null,
);

const client = { label: optional(Name), clientId: Name, clientSecret: Password };

const CompanyLogin = byType({
  oidc: section({
    type: t.literal('oidc'),
    name: Token,
    issuer: where(Text, (text) =>
      /^https?:\/\//.test(text) && URL.canParse(text) ? null : 'expected an http or https address',
    ),
    ...client,
    scopes: withDefault(listOf(Name), ['profile', 'email']),
    nameClaim: withDefault(Name, 'preferred_username'),
    groupsClaim: withDefault(Name, 'groups'),
  }),
  github: section({
    type: t.literal('github'),
    name: withDefault(Token, 'github'),
    url: withDefault(Site, 'https://github.com'),
    ...client,
  }),
});
export type CompanyLogin = t.TypeOf<typeof CompanyLogin>;

export const StatusTarget = byType({
  listener: section({
    type: t.literal('listener'),
    user: withDefault(Name, 'statusClient'),
    password: withDefault(Password, 'clientpw'),
  }),
  web: section({
    type: t.literal('web'),
    listen: withDefault(addressSuchAs('127.0.0.1:8010'), `127.0.0.1:${DEFAULT_WEB_PORT}`),
    url: optional(OwnSite),
    tls: optional(Tls),
    behindProxy: withDefault(Flag, false),
    title: withDefault(Name, 'Buildloom'),
    requireLogin: withDefault(Flag, false),
    logins: withDefault(listOf(CompanyLogin), []),
  }),
  ...notifierTargets,
});
export type StatusTarget = t.TypeOf<typeof StatusTarget>;
export type WebTarget = Extract<StatusTarget, { type: 'web' }>;

/** Where people reach the web status, with no slash at the end. Null if there is none. */
export function webUrlOf({ status }: { readonly status: readonly StatusTarget[] }): string | null {
  const web = status.find((target) => target.type === 'web');
  if (!web) return null;
  const address = web.listen.replace(/^(0\.0\.0\.0|\[::\]):/, 'localhost:');
  return web.url?.replace(/\/$/, '') ?? `${web.tls ? 'https' : 'http'}://${address}`;
}

export const companyLoginsOf = ({ status }: { readonly status: readonly StatusTarget[] }): CompanyLogin[] =>
  status.flatMap((target) => (target.type === 'web' ? target.logins : []));
