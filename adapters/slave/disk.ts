// What takes a slave's disk: whether it is nearly full, and the directories of builders that the master has removed.
import { existsSync, mkdirSync, renameSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { list } from '../../events/decode.js';
import type { Disk } from '../../events/inputs.js';
import { readRecord, replaceFile } from '../platform/system/files.js';
import { removeFiles } from '../platform/system/removal.js';
import { directoryOf } from './build-directory.js';
import { newToken } from './identity.js';
import { stateDirectoryOf } from './state-files.js';

const LEAST_FREE_BYTES = 100 * 1024 * 1024;
/** For a disk so small that it never has that much to spare. */
const LEAST_FREE_SHARE = 0.05;

const leftoversFileOf = (directory: string): string => join(stateDirectoryOf(directory), 'leftovers.json');

const recordedLeftovers = (directory: string): readonly string[] =>
  readRecord(leftoversFileOf(directory), list(t.string)) ?? [];

function isNearlyFull(directory: string): boolean {
  try {
    const { bavail, blocks, bsize } = statfsSync(directory);
    return bavail * bsize < Math.min(LEAST_FREE_BYTES, blocks * bsize * LEAST_FREE_SHARE);
  } catch {
    return false;
  }
}

/** Keeps the list of leftovers in a file, for `buildslave prune`. */
export class DiskWatch {
  private removedBuilders: readonly string[];
  private recorded: string;

  constructor(
    private readonly directory: string,
    private readonly isBuilding: (builder: string) => boolean,
  ) {
    this.removedBuilders = recordedLeftovers(directory);
    this.recorded = JSON.stringify(this.removedBuilders);
  }

  look(): Disk {
    const { directory } = this;
    const leftovers = this.removedBuilders.filter(
      (builder) => !this.isBuilding(builder) && existsSync(directoryOf(directory, builder)),
    );
    this.record(leftovers);
    return { isNearlyFull: isNearlyFull(directory), leftovers };
  }

  /** The master says which builders it has removed. Gives whether that changes the leftovers. */
  hear(removedBuilders: readonly string[]): boolean {
    if (removedBuilders.length === 0 && this.removedBuilders.length === 0) return false;
    const before = this.recorded;
    this.removedBuilders = removedBuilders;
    this.look();
    return this.recorded !== before;
  }

  /** A builder that has come back needs its directory. */
  keep(builder: string): void {
    this.hear(this.removedBuilders.filter((removed) => removed !== builder));
  }

  private record(leftovers: readonly string[]): void {
    const json = JSON.stringify(leftovers);
    try {
      if (json !== this.recorded) replaceFile(leftoversFileOf(this.directory), json);
      this.recorded = json;
    } catch {
      // The disk may be full. The next look tries again.
    }
  }
}

/** The directories of removed builders, as the slave last heard of them. */
export const leftoverDirectoriesOf = (directory: string): string[] =>
  recordedLeftovers(directory)
    .map((builder) => directoryOf(directory, builder))
    .filter((path) => existsSync(path));

/** They are moved away first, so that a builder which comes back meanwhile never finds half a directory. */
export async function removeLeftovers(directory: string, paths: readonly string[]): Promise<void> {
  const trash = join(stateDirectoryOf(directory), 'trash');
  if (paths.length > 0) mkdirSync(trash, { recursive: true });
  for (const path of paths) renameSync(path, join(trash, newToken()));
  await removeFiles(trash);
}
