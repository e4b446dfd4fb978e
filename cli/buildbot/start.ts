import type { Command } from '@commander-js/extra-typings';
import { type Basedir, openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { launch } from '../../adapters/platform/daemon/control.js';
import { runDaemon } from '../../adapters/platform/daemon/run-daemon.js';
import { installed } from '../../adapters/platform/system/installation.js';
import { NODAEMON, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export async function startMaster(basedir: Basedir<'buildmaster'>, { quiet = false, nodaemon = false }): Promise<void> {
  if (!nodaemon) return launch(installed('buildbot.cjs'), basedir, sayUnless(quiet));
  const { runMaster } = await import('../../adapters/master/daemon.js');
  return runDaemon(basedir, quiet, (daemon) => runMaster(basedir, daemon));
}

export default (command: Command): unknown =>
  onBasedir(command)
    .description('start a master and its broker, and return once they are ready')
    .option(...NODAEMON)
    .action((directory, flags) => startMaster(openBasedir(directory, 'buildmaster'), flags));
