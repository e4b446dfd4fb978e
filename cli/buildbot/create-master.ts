import { type Command, InvalidArgumentError } from '@commander-js/extra-typings';
import { createMaster } from '../../adapters/master/create.js';
import { DEFAULT_CONFIG, SAMPLE_FILE } from '../../adapters/platform/config/locate.js';
import { TAC_FILE } from '../../adapters/platform/daemon/basedir.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { Database, DEFAULT_DB } from '../../events/config/config.js';
import { rotationOf, withCreationFlags } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

function configName(name: string): string {
  if (/(^|\/)\.{0,2}$/.test(name) || name === TAC_FILE || name === SAMPLE_FILE) {
    throw new InvalidArgumentError(`Name a file of its own, such as ${DEFAULT_CONFIG}`);
  }
  return name;
}

export default (command: Command): unknown =>
  withCreationFlags(command)
    .description("make a master's base directory, with a configuration that starts as it is")
    .argument('[BASEDIR]', 'the directory to make or reuse', '.')
    .option('-c, --config <FILE>', 'the name of the configuration file', configName, DEFAULT_CONFIG)
    .option('--db <URL>', 'where to cache the build history', DEFAULT_DB)
    .action((directory, flags) => {
      if (!Database.is(flags.db)) throw new UserError('history is kept in SQLite; give --db sqlite:///FILE');
      const say = sayUnless(flags.quiet);
      const path = createMaster(
        directory,
        { type: 'buildmaster', configFile: flags.config, ...rotationOf(flags) },
        flags.db,
        say,
      );
      say(`buildmaster configured in ${path}`);
    });
