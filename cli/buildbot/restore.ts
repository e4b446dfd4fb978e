import type { Command } from '@commander-js/extra-typings';
import { openHistory } from '../../adapters/master/recovery/views.js';
import { loadConfig } from '../../adapters/platform/config/load.js';
import { locateConfig } from '../../adapters/platform/config/locate.js';
import type { Basedir } from '../../adapters/platform/daemon/basedir.js';
import type { BackupContents } from '../../adapters/store/backup/contents.js';
import { BackupFile } from '../../adapters/store/backup/file.js';
import { restorePrivately } from '../../adapters/store/backup/private-restore.js';
import type { Progress } from '../../adapters/store/backup/progress.js';
import { examine, restore, RestoreStages } from '../../adapters/store/backup/restore.js';
import { takeStore } from '../../adapters/store/broker/store-access.js';
import { onBackup } from '../shared/backup-arguments.js';
import { sayUnless, warn } from '../shared/output.js';
import { withProgress } from '../shared/progress-lines.js';

const INTERRUPTED = 'the restore is interrupted; run it again with the same file, and it continues';

async function restoreInto(
  basedir: Basedir<'buildmaster'>,
  backup: BackupFile,
  progress: Progress,
): Promise<BackupContents> {
  const { path, tac } = basedir;
  const contents = await examine(backup, progress);
  const config = await loadConfig(locateConfig(path, tac.configFile));
  const forgetHistory = (): void => {
    const history = openHistory(path, config);
    history.clear();
    history.close();
  };
  if (config.nats) {
    const store = await takeStore(basedir, config, warn);
    await restore(store.link, config, backup, contents, forgetHistory, progress).finally(store.leave);
  } else await restorePrivately(path, new RestoreStages(config, backup, contents, progress), forgetHistory, warn);
  return contents;
}

export default (command: Command): unknown =>
  onBackup(
    command.description('fill a master that has its configuration, and no journal, from a backup'),
    'what "buildbot backup" wrote',
    async (basedir, file, quiet) => {
      const contents = await withProgress({ quiet, ifInterrupted: INTERRUPTED }, async (progress) => {
        const backup = await BackupFile.open(file, progress);
        return restoreInto(basedir, backup, progress).finally(() => backup.close());
      });
      sayUnless(quiet)(`restored ${file} (${contents.describe()}); now run "buildbot start"`);
    },
  );
