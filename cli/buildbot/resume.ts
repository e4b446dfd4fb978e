import type { Command } from '@commander-js/extra-typings';
import { steer } from '../shared/control.js';
import { targetOf, withTarget } from '../shared/pause-target.js';

export default (command: Command): unknown =>
  withTarget(command)
    .description('put a paused slave or builder back into service')
    .action((name, flags) => steer(flags, { type: 'pause.end', ...targetOf(command, name, flags) }));
