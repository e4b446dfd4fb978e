// A store keeps all its objects in packs, and a working copy has hard links to those. So it takes no space of its own,
// and yet it is whole: it works inside a container, and nothing that is removed from the store is lost to it.
import { constants, copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { copyFile, link } from 'node:fs/promises';
import { join } from 'node:path';
import * as t from 'io-ts';
import { readRecord, replaceFile } from '../../../platform/system/files.js';
import type { Repository } from './repository.js';

/** Each fetch adds one, and each slows every lookup a little. */
const MAX_PACKS = 30;
const Sizes = t.record(t.string, t.number);

const packsOf = (gitDirectory: string): string => join(gitDirectory, 'objects', 'pack');
const namesIn = (directory: string): string[] => (existsSync(directory) ? readdirSync(directory) : []);
const packFilesIn = (gitDirectory: string): string[] =>
  namesIn(packsOf(gitDirectory)).filter((name) => /^pack-\w+\.(pack|idx|rev|promisor)$/.test(name));
const sizeOf = (gitDirectory: string, name: string): number | undefined =>
  statSync(join(packsOf(gitDirectory), name), { throwIfNoEntry: false })?.size;
const recordOf = (gitDirectory: string): string => join(gitDirectory, 'packs.json');

/** Whoever writes to a hard link writes to the store, so a build that is not trusted gets copies. */
export async function sharePacks(from: string, to: string, { isTrusted }: { isTrusted: boolean }): Promise<void> {
  mkdirSync(packsOf(to), { recursive: true });
  for (const name of packFilesIn(from)) {
    const paths = [join(packsOf(from), name), join(packsOf(to), name)] as const;
    const copy = (): Promise<void> => copyFile(...paths, constants.COPYFILE_FICLONE);
    // The builder's directory may be on another file system, or on one without hard links.
    await (isTrusted ? link(...paths).catch(copy) : copy());
  }
  if (existsSync(join(from, 'shallow'))) copyFileSync(join(from, 'shallow'), join(to, 'shallow'));
}

export function recordPacks(gitDirectory: string): void {
  const packs = packFilesIn(gitDirectory).filter((name) => /\.(pack|idx)$/.test(name));
  replaceFile(
    recordOf(gitDirectory),
    JSON.stringify(Object.fromEntries(packs.map((name) => [name, sizeOf(gitDirectory, name)]))),
  );
}

/** A checkout reads only its own commit, and would not notice that older history is gone. */
export function hasRecordedPacks(gitDirectory: string): boolean {
  const sizes = readRecord(recordOf(gitDirectory), Sizes);
  return sizes !== null && Object.entries(sizes).every(([name, size]) => sizeOf(gitDirectory, name) === size);
}

/** The clone's pack is most of the history. It is never repacked, so that all working copies go on sharing it. */
export function keepPresentPacks(gitDirectory: string): void {
  for (const name of packFilesIn(gitDirectory).filter((name) => name.endsWith('.pack'))) {
    writeFileSync(join(packsOf(gitDirectory), name.replace(/pack$/, 'keep')), '');
  }
}

/** Removes what a killed fetch left, and joins the packs if they are many. That drops what no ref leads to. */
export async function collectGarbage(store: Repository): Promise<void> {
  const { gitDirectory } = store;
  const names = namesIn(packsOf(gitDirectory));
  for (const name of names.filter((name) => /^\.?tmp/.test(name))) {
    rmSync(join(packsOf(gitDirectory), name), { force: true });
  }
  if (names.filter((name) => name.endsWith('.pack')).length <= MAX_PACKS) return;
  rmSync(recordOf(gitDirectory), { force: true });
  await store.run(['-c', 'repack.writeBitmaps=false', 'repack', '-a', '-d', '-q']);
  await store.run(['pack-refs', '--all']);
  recordPacks(gitDirectory);
}

/** A server that speaks only the dumb protocol leaves loose objects. */
export async function packLooseObjects(store: Repository): Promise<void> {
  const objects = join(store.gitDirectory, 'objects');
  const hasLoose = namesIn(objects).some(
    (name) => /^[\da-f]{2}$/.test(name) && namesIn(join(objects, name)).length > 0,
  );
  if (hasLoose) await store.run(['repack', '-d', '-q']);
}
