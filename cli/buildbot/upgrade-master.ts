import type { Command } from '@commander-js/extra-typings';
import { guideEditors, refreshSample } from '../../adapters/master/create.js';
import { prepareForStart } from '../../adapters/master/recovery/upgrade.js';
import { loadConfig } from '../../adapters/platform/config/load.js';
import { locateConfig } from '../../adapters/platform/config/locate.js';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { mendStore } from '../../adapters/store/broker/store-access.js';
import { onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('prepare a stopped master to start quickly with this version, and refresh its sample')
    .option('-r, --replace', 'no effect')
    .action(async (directory, { quiet }) => {
      const say = sayUnless(quiet);
      const { path, tac } = openBasedir(directory, 'buildmaster');
      const running = new PidFile(path).holder();
      if (running) throw new UserError(`the master in ${path} is running (pid ${running.pid}); stop it first`);
      const config = await loadConfig(locateConfig(path, tac.configFile));
      say('the configuration is good');
      await mendStore({ path, tac }, config, say);
      const count = await prepareForStart({ path, tac }, config, say);
      say(`all ${count} facts of the journal can be read`);
      refreshSample(path, config.db);
      guideEditors(path, say);
      say('upgrade complete');
    });
