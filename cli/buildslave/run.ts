import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from '@commander-js/extra-typings';
import {
  DEFAULT_ROTATION,
  openBasedir,
  SLAVE_DEFAULTS,
  TAC_FILE,
  type Basedir,
} from '../../adapters/platform/daemon/basedir.js';
import { runDaemon } from '../../adapters/platform/daemon/run-daemon.js';
import { expandPath, makeDirectory, replaceFile } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { runSlave } from '../../adapters/slave/daemon.js';
import { parseContact } from '../../events/contact.js';
import { MACHINE_VARIABLES, MachineId } from '../../events/machine.js';

function required(variable: string): string {
  const value = process.env[variable];
  if (value) return value;
  throw new UserError(
    `${variable} is not set; pass on the variables that the pool's start command gets, or use "buildslave start"`,
  );
}

export default (command: Command): unknown =>
  command
    .description(
      'be a slave in the foreground, of the master in BUILDLOOM_MASTER, as BUILDLOOM_SLAVE with BUILDLOOM_PASSWORD',
    )
    .argument('<DIR>', 'where to build; it is made if need be')
    .option('-q, --quiet', 'print nothing but errors')
    .action(async (directory, { quiet = false }) => {
      const [master, name, password] = [
        required(MACHINE_VARIABLES.master),
        required(MACHINE_VARIABLES.name),
        required(MACHINE_VARIABLES.password),
      ];
      const machine = process.env[MACHINE_VARIABLES.machine] || undefined;
      if (!parseContact(master)) throw new UserError(`${MACHINE_VARIABLES.master} is "${master}", and not HOST:PORT`);
      if (machine !== undefined && !MachineId.is(machine)) {
        throw new UserError(
          `${MACHINE_VARIABLES.machine} is not an id that a master has given; pass that on, or leave it unset`,
        );
      }
      const tac = { type: 'buildslave', master, name, password, ...SLAVE_DEFAULTS, ...DEFAULT_ROTATION } as const;
      const basedir: Basedir<'buildslave'> = { path: expandPath(directory), tac };
      makeDirectory(basedir.path, 'name another directory');
      const present = existsSync(join(basedir.path, TAC_FILE)) && openBasedir(basedir.path, 'buildslave');
      await runDaemon(basedir, quiet, (daemon) => {
        // `buildslave stop` knows a base directory by this file.
        if (!present) replaceFile(join(basedir.path, TAC_FILE), `${JSON.stringify(tac, null, 2)}\n`);
        // Steps would inherit them.
        for (const variable of Object.values(MACHINE_VARIABLES)) delete process.env[variable];
        return runSlave(basedir, 1, daemon, machine);
      });
    });
