import type { Command } from '@commander-js/extra-typings';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { storedJournal } from '../../adapters/store/broker/store-access.js';
import { endWithReader, pour, warn } from '../shared/output.js';

export default (command: Command): unknown =>
  command
    .description("write a master's journal as JSON Lines, whether or not it runs")
    .argument('[BASEDIR]', "the master's directory", '.')
    .action(async (directory) => {
      endWithReader();
      for await (const facts of storedJournal(openBasedir(directory, 'buildmaster'), warn)) {
        await pour(facts.map((fact) => `${JSON.stringify(fact)}\n`).join(''));
      }
    });
