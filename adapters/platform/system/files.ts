import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, normalize, relative, resolve, sep } from 'node:path';
import * as E from 'fp-ts/lib/Either.js';
import type * as t from 'io-ts';
import { decodeJson } from '../../../events/decode.js';
import { codeOf, messageOf, UserError } from './user-error.js';

export const PRIVATE = 0o600;

export const expandPath = (path: string): string => resolve(path.replace(/^~(?=$|\/)/, () => homedir()));

const OBSTACLES: Readonly<Record<string, string>> = {
  EEXIST: 'a file is in the way',
  ENOTDIR: 'a file is in the way',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
};

/** Makes a directory that a user named, with its parents. `fix` is what to tell them if it cannot be made. */
export function makeDirectory(path: string, fix: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw new UserError(
      `cannot make the directory ${path} (${OBSTACLES[codeOf(error) ?? ''] ?? messageOf(error)}); ${fix}`,
    );
  }
}

export function readIfPresent(path: string): Buffer | null {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return null;
    throw error;
  }
}

/** Reads a file of our own that can be made again, so one that is damaged counts as absent. */
export function readRecord<A>(path: string, codec: t.Decoder<unknown, A>): A | null {
  const record = decodeJson(codec, readIfPresent(path)?.toString() ?? '');
  return E.isRight(record) ? record.right : null;
}

/** A reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: string, mode = PRIVATE): void {
  const draft = `${path}.${process.pid}.tmp`;
  // A draft that a crash left would keep its own mode.
  rmSync(draft, { force: true });
  writeFileSync(draft, content, { mode, flag: 'wx' });
  renameSync(draft, path);
}

/** Relative paths in their plain form and a fixed order, without those that lie in another. */
export function outermost(paths: readonly string[]): string[] {
  const plain = [...new Set(paths.map((path) => normalize(path).replace(/\/$/, '')))].sort();
  return plain.filter((path) => !plain.some((other) => path.startsWith(`${other}/`)));
}

/** By their names alone. A directory is within itself. */
export function isWithin(directory: string, path: string): boolean {
  const way = relative(directory, path);
  // On Windows, the way to another drive is absolute.
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}
