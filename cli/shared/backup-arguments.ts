import type { Command } from '@commander-js/extra-typings';
import { type Basedir, openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { expandPath } from '../../adapters/platform/system/files.js';

type Action = (basedir: Basedir<'buildmaster'>, file: string, quiet: boolean) => Promise<void>;

/** `[BASEDIR] FILE`. Commander takes no optional argument before a required one, so they are sorted out here. */
export const onBackup = (command: Command, aboutFile: string, action: Action): unknown =>
  command
    .usage('[options] [BASEDIR] FILE')
    .argument('[BASEDIR]', "the master's directory (default: the current one)")
    .argument('[FILE]', aboutFile)
    .option('-q, --quiet', 'print nothing but errors')
    .action((first, second, { quiet }) => {
      const [directory, file] = second === undefined ? ['.', first] : [first ?? '.', second];
      if (file === undefined) return command.error("missing required argument 'FILE'");
      return action(openBasedir(directory, 'buildmaster'), expandPath(file), quiet === true);
    });
