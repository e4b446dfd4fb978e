import type { Command } from '@commander-js/extra-typings';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { stopDaemon } from '../../adapters/platform/daemon/control.js';
import { endOrphans } from '../../adapters/slave/orphans.js';
import { CLEAN, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('stop a slave; its running builds go back to the queue')
    .option(...CLEAN)
    .action(async (directory, { quiet, clean }) => {
      const basedir = openBasedir(directory, 'buildslave');
      await stopDaemon(basedir, sayUnless(quiet), { clean });
      await endOrphans(basedir.path, console.error);
    });
