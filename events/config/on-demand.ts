import type * as t from 'io-ts';
import { parseContact } from '../contact.js';
import { Count } from '../decode.js';
import { byShape, Duration, optional, Positive, Seconds, section, someOf, Text, where, withDefault } from './schema.js';

const Script = where(Text, (text) => (text.trim() === '' ? 'the command is empty' : null));
const Command = byShape('a command: text, or a list of words', (value) =>
  Array.isArray(value) ? someOf(Text) : Script,
);

export const OnDemand = where(
  section({
    start: Command,
    stop: Command,
    max: Positive,
    min: withDefault(Count, 0),
    idle: withDefault(Seconds, 300),
    maxUses: optional(Positive),
    /** For a machine to connect, and for `stop` to end. */
    timeout: withDefault(Duration, 600),
    /** How the machines reach the master. */
    master: optional(where(Text, (text) => (parseContact(text) ? null : 'expected HOST:PORT'))),
  }),
  ({ min, max }) => (min <= max ? null : 'min is more than max'),
);
export type OnDemand = t.TypeOf<typeof OnDemand>;
