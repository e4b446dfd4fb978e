import type { Command } from '@commander-js/extra-typings';
import { loadConfig } from '../../adapters/platform/config/load.js';
import { locateConfig } from '../../adapters/platform/config/locate.js';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { UserError } from '../../adapters/platform/system/user-error.js';
import { Cluster } from '../../adapters/store/broker/cluster.js';
import { sharedServerConfig } from '../../adapters/store/broker/server-config.js';
import { loginsOf } from '../../events/config/logins.js';
import { pour } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description('print the accounts and permissions that an existing NATS cluster needs for this farm')
    .argument('[BASEDIR]', "the master's directory", '.')
    .action(async (directory) => {
      const { path, tac } = openBasedir(directory, 'buildmaster');
      const file = locateConfig(path, tac.configFile);
      const config = await loadConfig(file);
      const cluster = Cluster.of(config, path);
      if (!cluster) throw new UserError(`this master runs its own broker; first set nats: { servers } in ${file}`);
      await pour(sharedServerConfig(cluster.password, loginsOf(config)));
    });
