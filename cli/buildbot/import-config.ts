import type { Command } from '@commander-js/extra-typings';
import { importConfig } from '../../adapters/master/import/import-config.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description("make a master's base directory from one of Buildbot's, whose configuration it runs")
    .argument('<OLD>', "Buildbot's base directory, which is left as it is")
    .argument('<NEW>', 'the directory to make')
    .option('--python <PROGRAM>', 'the Python that the old master runs in', 'python3')
    .action(async (old, directory, { python }) => {
      if (!(await importConfig({ old, new: directory }, python, sayUnless(false)))) process.exitCode = 1;
    });
