import { randomBytes } from 'node:crypto';
import { realpathSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Token } from '../../events/decode.js';
import { readRecord, replaceFile } from '../platform/system/files.js';

const INSTANCE_FILE = 'instance.json';

const Instance = t.type({ instance: Token, home: t.string });

export const newToken = (): string => randomBytes(8).toString('hex');

const homeOf = (directory: string): string => `${hostname()}:${realpathSync(directory)}`;

/** Null for a directory that no slave has run in, or that is a copy. */
export function knownInstanceOf(directory: string): string | null {
  const known = readRecord(join(directory, INSTANCE_FILE), Instance);
  return known && known.home === homeOf(directory) ? known.instance : null;
}

/** Tells this slave from others of its name, across restarts. A copy of its directory gets another. */
export const instanceOf = (directory: string): string => knownInstanceOf(directory) ?? renewInstance(directory);

export function renewInstance(directory: string): string {
  const instance = newToken();
  replaceFile(join(directory, INSTANCE_FILE), JSON.stringify({ instance, home: homeOf(directory) }));
  return instance;
}

export const forgetInstance = (directory: string): void => rmSync(join(directory, INSTANCE_FILE), { force: true });
