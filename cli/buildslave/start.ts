import { type Command, InvalidArgumentError } from '@commander-js/extra-typings';
import { type Basedir, openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { launch } from '../../adapters/platform/daemon/control.js';
import { runDaemon } from '../../adapters/platform/daemon/run-daemon.js';
import { THIS_BUNDLE } from '../../adapters/platform/system/installation.js';
import { runSlave } from '../../adapters/slave/daemon.js';
import { NODAEMON, onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';
import { count } from '../shared/values.js';

const MAX_ACTORS = 256;

export function actorCount(text: string): number {
  const actors = count(text);
  if (actors < 1 || actors > MAX_ACTORS) throw new InvalidArgumentError(`Give a number from 1 to ${MAX_ACTORS}`);
  return actors;
}

export const startSlave = (
  basedir: Basedir<'buildslave'>,
  { quiet = false, nodaemon = false, actors = 1 },
): Promise<void> =>
  nodaemon
    ? runDaemon(basedir, quiet, (daemon) => runSlave(basedir, actors, daemon))
    : launch(THIS_BUNDLE, basedir, sayUnless(quiet), [`--actors=${actors}`]);

export default (command: Command): unknown =>
  onBasedir(command)
    .description('start a slave, and return once it is attached to its master')
    .option(...NODAEMON)
    .option('--actors <N>', 'how many slave actors to run; more than one needs a pool', actorCount, 1)
    .action((directory, flags) => startSlave(openBasedir(directory, 'buildslave'), flags));
