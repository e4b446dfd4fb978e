import type { Command } from '@commander-js/extra-typings';
import { daemonsIn } from '../../adapters/master/quickstart/farm-directory.js';
import { loadSetup } from '../../adapters/master/setup.js';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { CLEAN, NODAEMON, onBasedir } from '../shared/daemon-flags.js';
import { startAll } from './start.js';
import { stopEverything } from './stop.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('stop a master and start it again; running builds go on')
    .option(...NODAEMON)
    .option(...CLEAN)
    .action(async (directory, flags) => {
      const basedir = openBasedir(daemonsIn(directory)[0], 'buildmaster');
      // A working master is not given up for one that cannot start.
      await loadSetup(basedir);
      await stopEverything(basedir, flags);
      await startAll(flags.nodaemon ? basedir.path : directory, flags);
    });
