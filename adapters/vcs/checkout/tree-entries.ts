import { lstatSync, readdirSync, type Stats } from 'node:fs';
import { pathIn } from '../patches/quoting.js';

export interface TreeEntry {
  /** Relative to the top, as latin1 text. */
  readonly name: string;
  readonly status: Stats;
}

/** What is in the directories that `enters` accepts, parents first. Links are not followed. */
export function* entriesOf(top: string, enters: (name: string) => boolean, prefix = ''): Generator<TreeEntry> {
  for (const base of readdirSync(pathIn(top, prefix), 'latin1')) {
    const name = prefix + base;
    const status = lstatSync(pathIn(top, name), { throwIfNoEntry: false });
    if (!status) continue;
    yield { name, status };
    if (status.isDirectory() && enters(name)) yield* entriesOf(top, enters, `${name}/`);
  }
}

/** The name as a program's output has it once that is decoded as UTF-8. */
export const textOf = (name: string): string => Buffer.from(name, 'latin1').toString();

export const nameOf = (text: string): string => Buffer.from(text).toString('latin1');
