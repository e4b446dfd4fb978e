import type { Command } from '@commander-js/extra-typings';
import { daemonsIn } from '../../adapters/master/quickstart/farm-directory.js';
import { type Basedir, openAnyBasedir } from '../../adapters/platform/daemon/basedir.js';
import { stopDaemon } from '../../adapters/platform/daemon/control.js';
import { endOrphans } from '../../adapters/slave/orphans.js';
import { BrokerHome } from '../../adapters/store/broker/home.js';
import { CLEAN, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

/** Also ends what a killed daemon has left running: a master its broker, and a slave its steps. */
export async function stopEverything(basedir: Basedir, { quiet = false, clean = false, wait = true }): Promise<void> {
  const say = sayUnless(quiet);
  const isGone = await stopDaemon(basedir, say, { clean, wait });
  if (!isGone) return;
  if (basedir.tac.type === 'buildslave') return endOrphans(basedir.path, console.error);
  const home = new BrokerHome(basedir.path);
  const orphan = home.pidFile.holder();
  await home.stopServer(say);
  if (orphan) say(`stopped the broker that it left running (pid ${orphan.pid})`);
}

export default (command: Command): unknown =>
  onBasedir(command)
    .description('stop a master, a slave or all of a quickstart farm; builds go on while their master is away')
    .option(...CLEAN)
    .option('--no-wait', 'return without waiting for it to end')
    .action(async (directory, flags) => {
      // Slaves go first, so that their master hears of it.
      const [master, ...slaves] = daemonsIn(directory);
      const stop = (path: string): Promise<void> => stopEverything(openAnyBasedir(path, 'buildmaster'), flags);
      await Promise.all(slaves.map(stop));
      await stop(master);
    });
