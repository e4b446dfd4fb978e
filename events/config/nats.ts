import type * as t from 'io-ts';
import { parseContact } from '../contact.js';
import { Name, optional, Password, Positive, section, someOf, Text, where, withDefault } from './schema.js';

const MAX_REPLICAS = 5;

const Server = where(Text, (text) =>
  parseContact(text) && /^[^,]+:\d+$/.test(text) ? null : 'expected HOST:PORT or tls://HOST:PORT',
);

/** An existing NATS server or cluster, in place of the private broker. */
export const Nats = section({
  servers: someOf(Server),
  replicas: withDefault(
    where(Positive, (count) => (count <= MAX_REPLICAS ? null : `NATS keeps at most ${MAX_REPLICAS} replicas`)),
    1,
  ),
  password: optional(Password),
  ca: optional(Name),
});
export type Nats = t.TypeOf<typeof Nats>;
