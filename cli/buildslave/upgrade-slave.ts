import type { Command } from '@commander-js/extra-typings';
import { openBasedir, TAC_FILE } from '../../adapters/platform/daemon/basedir.js';
import { onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description("check that this version can use a slave's directory")
    .action((directory, { quiet }) => {
      const { path } = openBasedir(directory, 'buildslave');
      sayUnless(quiet)(`${TAC_FILE} in ${path} is up to date, and unchanged`);
    });
