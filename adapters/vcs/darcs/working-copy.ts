import { isUtf8 } from 'node:buffer';
import { mkdir, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { readIfPresent } from '../../platform/system/files.js';
import { UserError } from '../../platform/system/user-error.js';
import { entriesOf } from '../checkout/tree-entries.js';
import { runTool } from '../common/tool.js';
import { compareWithCopy, type Listing } from '../working-copy/base-copy.js';
import { inScratch } from '../working-copy/scratch-base.js';
import { topWith } from '../working-copy/top-with.js';
import type { TreeReader } from '../working-copy/tree.js';
import { askUpstream } from '../working-copy/upstream.js';
import { darcsEnvironment, LIST_CHANGES, LIST_TRACKED, trackedIn, untrackedIn } from './command.js';

type Darcs = (cwd: string, args: readonly string[], alsoFine?: number[]) => Promise<Buffer>;

export const darcsTree: TreeReader = {
  marker: '_darcs',
  read: (request) =>
    inScratch(async (scratch) => {
      const top = topWith('_darcs', request.cwd);
      const darcs = await darcsAtHomeIn(scratch);
      const listing = await list(darcs, top);

      // The patches that upstream lacks are taken out of a clone, which leaves both the base and its context.
      const directory = join(scratch, 'base');
      await darcs(scratch, ['clone', '--lazy', '--no-patch-index', '--', top, 'base']);
      const upstream = findUpstream(top, request.repository);
      const warnings: string[] = [];
      if (upstream) {
        await askUpstream(darcs(directory, ['obliterate', '--all', `--not-in-remote=${upstream}`]), warnings);
      }
      const context = await darcs(directory, ['log', '--context']);
      if (!isUtf8(context)) {
        throw new UserError('a patch since the last tag has a name or author that is not UTF-8: push a new darcs tag');
      }
      const diff = await compareWithCopy(top, { directory, metadata: '_darcs' }, listing, request);
      return { ...diff, branch: request.branch ?? null, revision: context.toString(), warnings };
    }),
};

/** Of the user's settings, only the list of files to ignore comes along. */
async function darcsAtHomeIn(home: string): Promise<Darcs> {
  await mkdir(join(home, '.darcs'));
  await writeFile(join(home, '.darcs', 'boring'), readIfPresent(join(homedir(), '.darcs', 'boring')) ?? '');
  return (cwd, args, alsoFine) => runTool(['darcs', ...args], { cwd, env: darcsEnvironment(home), alsoFine });
}

function findUpstream(top: string, repository: string | undefined): string | undefined {
  const upstream =
    repository ||
    readIfPresent(join(top, '_darcs', 'prefs', 'defaultrepo'))
      ?.toString()
      .split('\n')[0];
  return upstream && !/^[^/]+:/.test(upstream) ? resolve(top, upstream) : upstream;
}

async function list(darcs: Darcs, top: string): Promise<Listing> {
  const tracked = new Set(trackedIn((await darcs(top, LIST_TRACKED)).toString('latin1')));
  const added = new Set(untrackedIn((await darcs(top, LIST_CHANGES, [1])).toString('latin1')));
  // Darcs does not see links, so it lists none.
  const untracked = [...entriesOf(top, (name) => tracked.has(name) || added.has(name))]
    .filter(
      ({ name, status }) => !tracked.has(name) && (status.isSymbolicLink() || (status.isFile() && added.has(name))),
    )
    .map(({ name }) => name);
  return { tracked: [...tracked], untracked };
}
