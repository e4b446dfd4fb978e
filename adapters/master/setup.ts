import type { Config } from '../../events/config/config.js';
import { configWarnings } from '../../events/config/warnings/warnings.js';
import { loadConfig } from '../platform/config/load.js';
import { locateConfig } from '../platform/config/locate.js';
import type { Basedir } from '../platform/daemon/basedir.js';
import type { Log } from '../platform/daemon/log-file.js';
import { WARNING_PREFIX } from './reload.js';
import { readSecrets, type Secrets, secretWarnings } from './secrets.js';

/** A master's configuration, with the values of its secrets. */
export interface Setup {
  readonly path: string;
  readonly config: Config;
  readonly secrets: Secrets;
}

/** What the configuration and its secrets probably do not mean. None of it keeps a master from running. */
export const warningsAbout = (config: Config, path: string): string[] => [
  ...configWarnings(config),
  ...secretWarnings(config, path),
];

/** The warnings go to `log`, if there is one. */
export async function loadSetup({ path: basedir, tac }: Basedir<'buildmaster'>, log?: Log): Promise<Setup> {
  const path = locateConfig(basedir, tac.configFile);
  const config = await loadConfig(path);
  const secrets = readSecrets(config, path);
  if (log) for (const warning of warningsAbout(config, path)) log(WARNING_PREFIX + warning);
  return { path, config, secrets };
}
