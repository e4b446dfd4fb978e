// What `pause` and `resume` have in common.
import type { Command } from '@commander-js/extra-typings';
import type { Of } from '../../events/decode.js';
import type { Command as MasterCommand } from '../../events/inputs.js';
import { type ControlFlags, withControlFlags } from './control.js';

type TargetFlags = { readonly slave?: string; readonly builder?: string; readonly instance?: string };
type Target = Omit<Of<MasterCommand, 'pause.end'>, 'type'>;

export const withTarget = (command: Command): Command<[string | undefined], ControlFlags & TargetFlags> =>
  withControlFlags(command)
    .argument('[NAME]', 'a slave or a builder')
    .option('--slave <NAME>', 'the slave of this name, in place of NAME')
    .option('--builder <NAME>', 'the builder of this name, in place of NAME')
    .option('--instance <ID>', 'only this slave of a pool, as "buildbot slaves" lists it');

export function targetOf(
  command: Command,
  given: string | undefined,
  { slave, builder, instance }: TargetFlags,
): Target {
  const [name, another] = [given, slave, builder].filter((name) => name !== undefined);
  if (name === undefined || another !== undefined) {
    return command.error('give one of NAME, --slave NAME and --builder NAME');
  }
  return {
    kind: slave !== undefined ? 'slave' : builder !== undefined ? 'builder' : null,
    name,
    instance: instance ?? null,
  };
}
