import type { Command } from '@commander-js/extra-typings';
import { openHistory } from '../../adapters/master/recovery/views.js';
import { loadConfig } from '../../adapters/platform/config/load.js';
import { locateConfig } from '../../adapters/platform/config/locate.js';
import { BackupFile } from '../../adapters/store/backup/file.js';
import { examine, restore } from '../../adapters/store/backup/restore.js';
import { takeStore } from '../../adapters/store/broker/store-access.js';
import { onBackup } from '../shared/backup-arguments.js';
import { warn } from '../shared/output.js';

export default (command: Command): unknown =>
  onBackup(
    command.description('fill a master that has its configuration, and no journal, from a backup'),
    'what "buildbot backup" wrote',
    async (basedir, file, say) => {
      const backup = await BackupFile.open(file);
      try {
        const contents = await examine(backup);
        const config = await loadConfig(locateConfig(basedir.path, basedir.tac.configFile));
        const forgetHistory = (): void => {
          const history = openHistory(basedir.path, config);
          history.clear();
          history.close();
        };
        const store = await takeStore(basedir, config, warn);
        await restore(store.link, config, backup, contents, forgetHistory).finally(store.leave);
        say(`restored ${file} (${contents.describe()}); now run "buildbot start"`);
      } finally {
        await backup.close();
      }
    },
  );
