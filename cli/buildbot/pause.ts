import type { Command } from '@commander-js/extra-typings';
import { untilAtRest } from '../../adapters/client/at-rest.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { describePaused } from '../../events/pause.js';
import { steerAndKeep } from '../shared/control.js';
import { say } from '../shared/output.js';
import { targetOf, withTarget } from '../shared/pause-target.js';

export default (command: Command): unknown =>
  withTarget(command)
    .description('take a slave or a builder out of service; its running builds go on')
    .option('--reason <TEXT>', 'why, for all to see')
    .option(
      '--drain',
      "first finish the work under way: a builder's waiting requests, and what a slave's builds trigger",
    )
    .option('--wait', 'return once it runs no build')
    .action(async (name, { reason = '', drain = false, wait, ...flags }) => {
      if (wait && flags.username !== undefined) {
        command.error('--wait takes the debug login, since a web user cannot follow the farm');
      }
      const { client, facts } = await steerAndKeep(flags, {
        type: 'pause.start',
        ...targetOf(command, name, flags),
        drain,
        reason,
      });
      if (!wait) return;
      const pause = facts?.find((fact) => fact.type === 'pause.started');
      if (!pause) throw new UserError('the pause has not begun, so there is nothing to wait for yet');
      await untilAtRest(client, pause);
      say(`${describePaused(pause)} runs no build`);
    });
