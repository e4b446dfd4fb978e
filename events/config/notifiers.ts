import * as t from 'io-ts';
import {
  addressSuchAs,
  choice,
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

const Mode = choice('all', 'change');
const builders = optional(someOf(Name));
const tries = withDefault(Flag, false);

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
    url: WebAddress,
    secret: Password,
    mode: withDefault(Mode, 'all'),
    builders,
    tries,
  }),
};

type Targets = typeof notifierTargets;
export type NotifierTarget<Type extends keyof Targets = keyof Targets> = t.TypeOf<Targets[Type]>;

const isNotifier = (target: { readonly type: string }): target is NotifierTarget =>
  Object.hasOwn(notifierTargets, target.type);

export const notifiersOf = ({ status }: { readonly status: readonly { readonly type: string }[] }): NotifierTarget[] =>
  status.filter(isNotifier);
