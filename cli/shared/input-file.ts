import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { codeOf, messageOf, UserError } from '../../adapters/platform/system/user-error.js';

export function unreadable(path: string, error: unknown): UserError {
  const reasons: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' };
  return new UserError(`cannot read ${path}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}`);
}

/** The bytes of a file that the user named, where `-` is stdin. */
export const readInput = (path: string): Promise<Buffer> =>
  (path === '-' ? buffer(process.stdin) : readFile(path)).catch((error) => Promise.reject(unreadable(path, error)));
