import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Target } from '../checkout/version-control.js';
import { cvsDirectories, isCvsDirectory } from './entries.js';

export const CVS_TAG = /^[A-Za-z][^\s$,.:;@]*$/;

export interface CvsModule {
  readonly root: string;
  readonly name: string;
}

/** The arguments that select a branch at a date, or a tag. */
export type CvsSelection = readonly string[];

/** `-f` leaves `.cvsrc` unread, and `-w` overrules `CVSREAD`. */
export const cvsCheckout = ({ root, name }: CvsModule, options: readonly string[]): string[] => [
  ...['cvs', '-f', '-w', '-q', '-d', root],
  ...['checkout', ...options, '--', name],
];

/**
 * Checks out a target, and gives a revision that selects the same files again: a date or a tag. Null means that there
 * are none. Both ends of a try use it, so they agree on the base. `run` must work in the directory's parent, because
 * a server refuses an absolute path.
 */
export async function checkOutModule(
  directory: string,
  { branch, revision }: Target,
  run: (options: readonly string[], selection: CvsSelection) => Promise<unknown>,
): Promise<string | null> {
  const yieldsFiles = async (selection: CvsSelection): Promise<boolean> => {
    await run(['-A', '-P', '-d', basename(directory)], selection);
    return isCvsDirectory(directory) && [...cvsDirectories(directory)].some(({ files }) => files.length > 0);
  };
  if (revision !== null && CVS_TAG.test(revision)) return (await yieldsFiles(['-r', revision])) ? revision : null;

  const tag = branch === 'HEAD' ? null : branch;
  const date = revision ?? (await closedSecond());
  if (await yieldsFiles([...(tag === null ? [] : ['-r', tag]), '-D', date])) return date;
  // A tag that is not a branch has no files at any date.
  return tag !== null && revision === null && (await yieldsFiles(['-r', tag])) ? tag : null;
}

/** The present second, given only once it is over: until then a commit could still change what it selects. */
async function closedSecond(): Promise<string> {
  const now = new Date();
  // The margin is for the coarse clock from which cvs takes its dates.
  await sleep(1020 - now.getUTCMilliseconds());
  return `${now.toISOString().slice(0, 19).replace('T', ' ')} +0000`;
}
