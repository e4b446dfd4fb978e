import * as t from 'io-ts';
import { DEFAULT_WEB_PORT, parseAddress } from '../address.js';
import { notifierTargets } from './notifiers.js';
import { addressSuchAs, byType, Flag, Name, optional, Password, section, Text, where, withDefault } from './schema.js';
import { Tls } from './tls.js';

export const Listen = where(Text, (text) =>
  parseAddress(text) ? null : 'expected HOST:PORT, such as "127.0.0.1:9989"',
);

const Origin = where(Text, (text) =>
  /^https?:\/\/[\w.:[\]-]+\/?$/.test(text)
    ? null
    : 'expected an address with no path, such as "https://ci.example.org"',
);

export const StatusTarget = byType({
  listener: section({
    type: t.literal('listener'),
    user: withDefault(Name, 'statusClient'),
    password: withDefault(Password, 'clientpw'),
  }),
  web: section({
    type: t.literal('web'),
    listen: withDefault(addressSuchAs('127.0.0.1:8010'), `127.0.0.1:${DEFAULT_WEB_PORT}`),
    url: optional(Origin),
    tls: optional(Tls),
    behindProxy: withDefault(Flag, false),
    title: withDefault(Name, 'Buildloom'),
    requireLogin: withDefault(Flag, false),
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
