import type * as t from 'io-ts';
import { MAX_NESTING } from '../properties.js';
import { optional, Positive, section, where, withDefault } from './schema.js';

const MIB = 1024 * 1024;

/** The broker takes 8 MiB, with the headers. */
export const MAX_MESSAGE_BYTES = 7 * MIB;

const between = (least: number, most: number): t.Type<number> =>
  where(Positive, (value) => (value >= least && value <= most ? null : `must be from ${least} to ${most}`));

export const Limits = section({
  // A slave sends half a mebibyte of reports at a time.
  messageBytes: withDefault(between(MIB, MAX_MESSAGE_BYTES), 4 * MIB),
  nesting: withDefault(between(1, MAX_NESTING), 32),
  changeFiles: withDefault(Positive, 100_000),
  logBytes: withDefault(Positive, 16 * 1024 * MIB),
  artifactBytes: withDefault(Positive, 4 * 1024 * MIB),
  artifactFiles: optional(Positive),
  junitBytes: withDefault(between(1, 256 * MIB), 64 * MIB),
  failedLoginsPerMinute: withDefault(Positive, 10),
});
export type Limits = t.TypeOf<typeof Limits>;

/** Without `artifactFiles`, an upload of more files than this is stored as one archive. */
export const LISTED_FILES = 1000;

/** Why an amount is too much, or null. `what` reads like "a.zip has", and `unit` like "bytes". */
export function excess<Key extends keyof Limits>(
  limits: Readonly<Record<Key, number>>,
  key: Key,
  what: string,
  amount: number,
  unit: string,
): string | null {
  return amount > limits[key] ? `${what} ${amount} ${unit}, and limits.${key} is ${limits[key]}` : null;
}
