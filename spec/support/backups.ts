import { writeBackup } from '../../adapters/store/backup/backup.js';
import { BackupFile, type Entry } from '../../adapters/store/backup/file.js';

export async function entriesIn(path: string) {
  const [backup, entries] = [await BackupFile.open(path), [] as Entry[]];
  for await (const entry of backup.entries()) entries.push(entry);
  await backup.close();
  return entries;
}

/** Unlike a real backup, this does not read the facts, so it also writes what a restore must refuse. */
export const writeEntries = (path: string, entries: Iterable<Entry> | AsyncIterable<Entry>) =>
  writeBackup(path, 'made up', async (draft) => {
    draft.contents.add = () => {};
    for await (const entry of entries) draft.add(entry);
  });
