import type { Command } from '@commander-js/extra-typings';
import { daemonsIn } from '../../adapters/master/quickstart/farm-directory.js';
import { openAnyBasedir, openBasedir, type Basedir } from '../../adapters/platform/daemon/basedir.js';
import { launch } from '../../adapters/platform/daemon/control.js';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { runDaemon } from '../../adapters/platform/daemon/run-daemon.js';
import { installed } from '../../adapters/platform/system/installation.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { NODAEMON, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

async function startMaster(basedir: Basedir<'buildmaster'>, { quiet = false, nodaemon = false }): Promise<void> {
  if (!nodaemon) return launch(installed('buildbot.cjs'), basedir, sayUnless(quiet));
  const { runMaster } = await import('../../adapters/master/daemon.js');
  return runDaemon(basedir, quiet, (daemon) => runMaster(basedir, daemon));
}

/** A master, or all of a farm that `quickstart` has made. Of a farm, whatever runs already is left alone. */
export async function startAll(directory: string, flags: { quiet?: boolean; nodaemon?: boolean }): Promise<void> {
  const daemons = daemonsIn(directory);
  if (daemons[0] === directory) return startMaster(openBasedir(directory, 'buildmaster'), flags);
  if (flags.nodaemon) throw new UserError(`--nodaemon runs one daemon; name it, as in ${daemons[0]}`);
  const say = sayUnless(flags.quiet);
  for (const basedir of daemons.map((path) => openAnyBasedir(path, 'buildmaster'))) {
    const program = basedir.tac.type === 'buildmaster' ? 'buildbot.cjs' : 'buildslave.cjs';
    if (new PidFile(basedir.path).holder()) say(`${basedir.path} is running already`);
    else await launch(installed(program), basedir, say);
  }
}

export default (command: Command): unknown =>
  onBasedir(command)
    .description('start a master and its broker, or all of a quickstart farm, and return once they are ready')
    .option(...NODAEMON)
    .action((directory, flags) => startAll(directory, flags));
