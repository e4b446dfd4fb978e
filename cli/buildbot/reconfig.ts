import type { Command } from '@commander-js/extra-typings';
import { daemonsIn } from '../../adapters/master/quickstart/farm-directory.js';
import { RELOAD, reloadFollower } from '../../adapters/master/reload.js';
import { logPathOf, openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { LogTail } from '../../adapters/platform/daemon/log-tail.js';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { SIGNALS } from '../../adapters/platform/os/posix/posix.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { RELOAD_WITHIN_MS } from '../../events/config/time-limits.js';
import { onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('make a running master read its configuration again')
    .action(async (directory, { quiet }) => {
      const say = sayUnless(quiet);
      const basedir = openBasedir(daemonsIn(directory)[0], 'buildmaster');
      const master = new PidFile(basedir.path).holder();
      if (!master) throw new UserError(`the master in ${basedir.path} is not running; use "buildbot start"`);
      const tail = new LogTail(logPathOf(basedir));
      master.signal(SIGNALS.reload);
      say(`sent ${SIGNALS.reload} to process ${master.pid}`);
      const faults = await tail.verdict(reloadFollower(say), RELOAD_WITHIN_MS, () => master.isAlive());
      if (!faults) throw new UserError(`the master has not confirmed the reload; see ${logPathOf(basedir)}`);
      if (faults.length > 0) throw new UserError(`the old configuration stays in force: ${faults.join('\n')}`);
      say(RELOAD.complete);
    });
