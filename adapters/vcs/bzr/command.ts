import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { UTF8_LOCALE } from '../common/locale.js';

/** In any other locale, bzr crashes on a name that is not ASCII. */
export const BZR_ENVIRONMENT = {
  LC_ALL: UTF8_LOCALE.LC_ALL,
  BRZ_PROGRESS_BAR: 'none',
  BZR_PROGRESS_BAR: 'none',
};

/** Breezy, the successor of Bazaar, may be installed under its own name alone. */
export function bzrCommand(args: readonly string[]): string[] {
  const hasBreezy = (process.env.PATH ?? '').split(delimiter).some((directory) => existsSync(join(directory, 'brz')));
  return [hasBreezy ? 'brz' : 'bzr', '--no-aliases', '--builtin', ...args];
}

/** Reads the output of `revision-info`, which shows ??? for the number of a revision that is not in the branch. */
export function revisionIn(info: string): string | null {
  const id = /^ *[\d.]+ (\S+)$/m.exec(info)?.[1];
  return id === undefined ? null : `revid:${id}`;
}
