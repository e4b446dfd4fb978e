import * as t from 'io-ts';
import {
  addressSuchAs,
  byShape,
  choice,
  converted,
  credential,
  Flag,
  listOf,
  Name,
  optional,
  Password,
  section,
  someOf,
  Text,
  where,
  withDefault,
} from './schema.js';

const matching = (pattern: RegExp, expected: string): t.Type<string> =>
  where(Text, (text) => (pattern.test(text) ? null : `expected ${expected}`));

const BARE_ADDRESS = /^(?=.{3,254}$)[\p{L}\p{N}_#$&'*+/=?^`{|}~.[\]-]+@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)*$/u;

/** The one mail address in `ann@example.org` or `Ann <ann@example.org>`. */
export function mailAddressIn(text: string): string | null {
  const address = (/<([^<>]*)>\s*$/.exec(text)?.[1] ?? text).trim();
  return BARE_ADDRESS.test(address) ? address : null;
}

const Mailbox = where(Name, (text) => (mailAddressIn(text) ? null : 'expected one address, such as "ci@example.org"'));

const WebAddress = where(Text, (text) =>
  /^https?:\/\/\S+$/i.test(text) && URL.canParse(text)
    ? null
    : 'expected an address that starts with https:// or http://',
);

const OneMode = choice('all', 'change', 'failing', 'passing', 'problem', 'warnings', 'exception', 'cancelled');
const Modes = someOf(OneMode);
const Mode = byShape('a mode, or a list of them', (value) => (Array.isArray(value) ? Modes : OneMode));
export type NoticeMode = t.TypeOf<typeof OneMode>;
const builders = optional(someOf(Name));
const tries = withDefault(Flag, false);

/** The line end of a token that was read from a file is no part of it. */
const Token = credential(
  converted(matching(/^\s*[!-~]+\s*$/, 'an access token of the forge, with no spaces in it'), (text) => text.trim()),
);

/** Any part of a webhook's address may be a credential. */
const WebhookAddress = credential(WebAddress, () => 'https://hidden.invalid/');

const apiSuchAs = (example: string, ending: string): t.Type<string> =>
  converted(
    where(WebAddress, (text) => {
      if (/[@?#]/.test(text)) return 'it can have no login, query or fragment; the token goes in token';
      return text.replace(/\/+$/, '').endsWith(ending) ? null : `expected the API's address, such as "${example}"`;
    }),
    (text) => text.replace(/\/+$/, ''),
  );

/** Whether this is `owner/name`, or deeper where groups nest. No part of it can lead out of an API's path. */
export function isRepositoryPath(path: string, { nested }: { readonly nested: boolean }): boolean {
  const parts = path.split('/');
  return (
    (nested ? parts.length >= 2 : parts.length === 2) && parts.every((part) => /^(?!\.+$)[\w.+-]{1,255}$/.test(part))
  );
}

const repositoryPath = (nested: boolean): t.Type<string> =>
  where(Text, (path) =>
    isRepositoryPath(path, { nested }) && !path.endsWith('.git')
      ? null
      : 'expected its path on the forge, such as "team/app"',
  );

const forge = { token: Token, repository: optional(repositoryPath(false)), builders };

const forgeTargets = {
  githubStatus: section({
    type: t.literal('githubStatus'),
    name: withDefault(Name, 'githubStatus'),
    ...forge,
    apiUrl: withDefault(apiSuchAs('https://github.example.org/api/v3', ''), 'https://api.github.com'),
  }),
  gitlabStatus: section({
    type: t.literal('gitlabStatus'),
    name: withDefault(Name, 'gitlabStatus'),
    ...forge,
    apiUrl: withDefault(apiSuchAs('https://gitlab.example.org/api/v4', '/api/v4'), 'https://gitlab.com/api/v4'),
    repository: optional(repositoryPath(true)),
  }),
  giteaStatus: section({
    type: t.literal('giteaStatus'),
    name: withDefault(Name, 'giteaStatus'),
    ...forge,
    apiUrl: apiSuchAs('https://gitea.example.org/api/v1', '/api/v1'),
  }),
};

export const notifierTargets = {
  irc: section({
    type: t.literal('irc'),
    name: withDefault(Name, 'irc'),
    server: addressSuchAs('irc.example.org:6697'),
    tls: withDefault(Flag, false),
    nick: withDefault(
      matching(/^[a-z_[\]\\`^{|}][\w[\]\\`^{|}-]{0,29}$/i, 'a nickname, such as "buildbot"'),
      'buildbot',
    ),
    password: optional(where(Password, (text) => (/[\r\n]/.test(text) ? 'IRC takes no line break in it' : null))),
    channels: someOf(matching(/^[#&][^\s,:\p{Cc}]{1,49}$/u, 'a channel, such as "#builds"')),
    mode: withDefault(Mode, 'all'),
    builders,
    tries,
  }),
  mail: where(
    section({
      type: t.literal('mail'),
      name: withDefault(Name, 'mail'),
      server: withDefault(addressSuchAs('smtp.example.org:587'), 'localhost:25'),
      tls: optional(choice('implicit', 'starttls', 'none')),
      user: optional(Name),
      password: optional(Password),
      from: Mailbox,
      sendToInterestedUsers: withDefault(Flag, true),
      lookup: optional(matching(/^[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)*$/u, 'a domain, such as "example.org"')),
      extraRecipients: withDefault(listOf(Mailbox), []),
      mode: withDefault(Mode, 'change'),
      builders,
    }),
    ({ user, password }) =>
      (user === null) === (password === null) ? null : 'give both user and password, or neither',
  ),
  webhook: section({
    type: t.literal('webhook'),
    name: withDefault(Name, 'webhook'),
    url: WebhookAddress,
    secret: Password,
    mode: withDefault(Mode, 'all'),
    builders,
    tries,
  }),
  ...forgeTargets,
};

type Targets = typeof notifierTargets;
export type NotifierTarget<Type extends keyof Targets = keyof Targets> = t.TypeOf<Targets[Type]>;

export type ForgeTarget = NotifierTarget<keyof typeof forgeTargets>;

const isNotifier = (target: { readonly type: string }): target is NotifierTarget =>
  Object.hasOwn(notifierTargets, target.type);

export const notifiersOf = ({ status }: { readonly status: readonly { readonly type: string }[] }): NotifierTarget[] =>
  status.filter(isNotifier);
