import type { Command } from '@commander-js/extra-typings';
import { backUp, noJournal } from '../../adapters/store/backup/backup.js';
import { reachStore } from '../../adapters/store/broker/store-access.js';
import { onBackup } from '../shared/backup-arguments.js';
import { sayUnless, warn } from '../shared/output.js';
import { withProgress } from '../shared/progress-lines.js';

const INTERRUPTED = 'the backup is interrupted; run it again with the same file, and it continues';

export default (command: Command): unknown =>
  onBackup(
    command.description("save a master's journal, logs and artifacts, but not its configuration; it may be running"),
    'the file to write',
    async (basedir, file, quiet) => {
      const say = sayUnless(quiet);
      const store = await reachStore(basedir, 'in place', warn);
      if (!store) throw noJournal();
      const contents = await withProgress({ quiet, ifInterrupted: INTERRUPTED }, (progress) =>
        backUp(store.link, file, progress),
      ).finally(store.leave);
      say(`wrote ${file} (${contents.describe()})`);
      say('the configuration and its secrets are not in it; keep a copy of those too');
    },
  );
