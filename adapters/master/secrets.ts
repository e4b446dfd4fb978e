import { dirname, resolve } from 'node:path';
import type { Config, Secret } from '../../events/config/config.js';
import { strayCharacterIn } from '../../events/config/warnings/credentials.js';
import type { Order } from '../../events/orders.js';
import { ConfigError } from '../platform/config/load.js';
import { readIfPresent } from '../platform/system/files.js';
import { messageOf } from '../platform/system/user-error.js';
import { decodeText } from '../platform/text/decode.js';

export type Secrets = ReadonlyMap<string, string>;

function readSecretFile(path: string): string {
  const bytes = readIfPresent(path);
  if (!bytes) throw new Error(`there is no file ${path}`);
  const text = decodeText(bytes);
  // The line end and the blank lines that an editor adds are no part of a token. A key of several lines needs its own.
  const lines = text.split(/[\r\n]+/);
  const [only = lines[0] ?? '', another] = lines.filter((line) => line.trim() !== '');
  return another === undefined ? only : text;
}

function readSecret({ env, file }: Secret, directory: string): string {
  const value = file === null ? process.env[env ?? ''] : readSecretFile(resolve(directory, file));
  if (!value) throw new Error(file === null ? `${env} is not set in the master's environment` : `${file} is empty`);
  if (value.includes('\0')) throw new Error(`${file} is not text; encode it, for example with base64`);
  return value;
}

function doubtAbout(value: string): string | null {
  if (!value.trim().includes('\n')) return strayCharacterIn(value);
  return value.includes('\r\n') ? 'has CRLF line ends, which are part of it; ssh, for one, refuses such a key' : null;
}

/** What is probably not meant in the secrets that can be read here. No warning quotes a secret. */
export const secretWarnings = ({ secrets }: Config, path: string): string[] =>
  secrets.flatMap((secret, i) => {
    try {
      const doubt = doubtAbout(readSecret(secret, dirname(path)));
      return doubt === null
        ? []
        : `secrets[${i}]: the secret "${secret.name}" in ${secret.file ?? secret.env} ${doubt}`;
    } catch {
      // Whoever checks a configuration need not have the master's files or variables.
      return [];
    }
  });

/** Reads the secrets that the configuration at this path names. They are kept in memory only. */
export function readSecrets(config: Config, path: string): Secrets {
  const secrets = new Map<string, string>();
  const faults: string[] = [];
  for (const [i, secret] of config.secrets.entries()) {
    try {
      secrets.set(secret.name, readSecret(secret, dirname(path)));
    } catch (error) {
      faults.push(`secrets[${i}]: ${messageOf(error)}`);
    }
  }
  if (faults.length > 0) throw new ConfigError(path, faults);
  return secrets;
}

export function withSecrets(order: Order, secrets: Secrets): Order {
  if (order.type !== 'build.run') return order;
  return { ...order, secrets: Object.fromEntries([...secrets].filter(([name]) => order.plan.secrets.includes(name))) };
}
