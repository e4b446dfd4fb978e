import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from '@commander-js/extra-typings';
import { warningsAbout } from '../../adapters/master/setup.js';
import { ConfigError, loadConfig } from '../../adapters/platform/config/load.js';
import { locateConfig } from '../../adapters/platform/config/locate.js';
import { openBasedir, TAC_FILE } from '../../adapters/platform/daemon/basedir.js';
import { expandPath } from '../../adapters/platform/system/files.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { sayUnless, warn } from '../shared/output.js';

function configAt(path: string): string {
  const found = [path, `${path}.ts`].find((file) => existsSync(file));
  if (!found) throw new UserError(`there is no ${path}; name a configuration file or a master's directory`);
  if (!statSync(found).isDirectory()) return found;
  return locateConfig(
    path,
    existsSync(join(path, TAC_FILE)) ? openBasedir(path, 'buildmaster').tac.configFile : undefined,
  );
}

export default (command: Command): unknown =>
  command
    .description('check a configuration without applying it')
    .argument('[PATH]', "a configuration file, or a master's directory", '.')
    .option('-q, --quiet', 'print nothing but errors')
    .action(async (path, { quiet }) => {
      try {
        const file = configAt(expandPath(path));
        const config = await loadConfig(file);
        if (!quiet) for (const warning of warningsAbout(config, file)) warn(`warning: ${file}: ${warning}`);
        sayUnless(quiet)('Config file is good!');
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        warn('Configuration Errors:');
        for (const fault of error.faults) warn(`  ${error.path}: ${fault}`);
        process.exitCode = 1;
      }
    });
