import type { Command } from '@commander-js/extra-typings';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { leftoverDirectoriesOf, removeLeftovers } from '../../adapters/slave/disk.js';
import { knownActorsOf } from '../../adapters/slave/state-files.js';
import { onBasedir } from '../shared/daemon-flags.js';
import { sayUnless } from '../shared/output.js';

export default (command: Command): unknown =>
  onBasedir(command)
    .description('remove the directories of builders that the master no longer has')
    .option('-n, --dryrun', 'only list them')
    .action(async (basedir, { quiet, dryrun }) => {
      const say = sayUnless(quiet);
      const actors = knownActorsOf(openBasedir(basedir, 'buildslave').path);
      let count = 0;
      for (const { directory } of actors) {
        const paths = leftoverDirectoriesOf(directory);
        if (!dryrun) await removeLeftovers(directory, paths);
        for (const path of paths) say(`${dryrun ? 'would remove' : 'removed'} ${path}`);
        count += paths.length;
      }
      if (count === 0) say('no removed builder has left a directory here');
    });
