import type { Command } from '@commander-js/extra-typings';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { stopDaemon } from '../../adapters/platform/daemon/control.js';
import { lastActorCountOf } from '../../adapters/slave/state-files.js';
import { CLEAN, NODAEMON, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';
import { actorCount, startSlave } from './start.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('stop a slave and start it again')
    .option(...NODAEMON)
    .option(...CLEAN)
    .option('--actors <N>', 'how many slave actors to run (default: as many as before)', actorCount)
    .action(async (directory, flags) => {
      const basedir = openBasedir(directory, 'buildslave');
      await stopDaemon(basedir, sayUnless(flags.quiet), flags);
      await startSlave(basedir, { ...flags, actors: flags.actors ?? lastActorCountOf(basedir.path) });
    });
