import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import { nameOf } from '../checkout/tree-entries.js';
import { runTool } from '../common/tool.js';
import { compareWithCopy } from '../working-copy/base-copy.js';
import { inScratch } from '../working-copy/scratch-base.js';
import type { TreeReader } from '../working-copy/tree.js';
import { askUpstream } from '../working-copy/upstream.js';
import { BZR_ENVIRONMENT, bzrCommand, revisionIn } from './command.js';

/** The places that a branch remembers, the one likeliest to be built first. */
const UPSTREAMS = [
  { alias: ':bound', setting: /^ +bound = True$/m },
  { alias: ':parent', setting: /^ +parent_location = ./m },
  { alias: ':submit', setting: /^ +submit_branch = ./m },
  { alias: ':push', setting: /^ +push_location = ./m },
];

async function bzr(cwd: string, args: readonly string[], env: Record<string, string> = {}): Promise<string> {
  return (await runTool(bzrCommand(args), { cwd, env: { ...BZR_ENVIRONMENT, ...env } })).toString();
}

export const bzrTree: TreeReader = {
  marker: '.bzr',
  async read(request) {
    const top = (await bzr(request.cwd, ['root'])).replace(/\n$/, '');
    const warnings: string[] = [];
    const revision = await findBase(top, request.repository, warnings);
    const tracked = (await bzr(top, ['ls', '--recursive', '--null', '--versioned'])).split('\0').filter(Boolean);
    const untracked = await listUntracked(top, warnings);

    return inScratch(async (scratch) => {
      const directory = join(scratch, 'base');
      // An export would leave out .bzrignore. In a home of its own, bzr has no rules that convert line ends.
      const home = { BRZ_HOME: scratch, BZR_HOME: scratch };
      await bzr(top, ['checkout', '--lightweight', `--revision=${revision}`, '--', '.', directory], home);
      const listing = { tracked: tracked.map(nameOf), untracked: untracked.map(nameOf) };
      const diff = await compareWithCopy(top, { directory, metadata: '.bzr' }, listing, request);
      return { ...diff, branch: request.branch ?? null, revision, warnings };
    });
  },
};

async function findBase(top: string, repository: string | undefined, warnings: string[]): Promise<string> {
  const settings = repository ? '' : await bzr(top, ['config']);
  const upstream = repository || UPSTREAMS.find(({ setting }) => setting.test(settings))?.alias;
  const shared =
    upstream && (await askUpstream(bzr(top, ['revision-info', `--revision=ancestor:${upstream}`]), warnings));
  const info = shared || (await bzr(top, ['revision-info', '--tree']));
  const revision = revisionIn(info);
  if (revision === null) {
    throw new UserError(`the tree's revision is not in its branch (${info.trim()}): run bzr update`);
  }
  return revision;
}

/** `ls --unknown` does not look inside an unknown directory, and crashes on a name that is not UTF-8. */
async function listUntracked(top: string, warnings: string[]): Promise<string[]> {
  const report = await bzr(top, ['-Oadd.maximum_file_size=0', 'add', '--dry-run']);
  const paths = [...report.matchAll(/^adding (?:"([^\n]*)"|([^\n]*))$/gm)].map(
    ([, quoted, plain]) => quoted ?? plain ?? '',
  );
  return paths.filter((path) => {
    const status = lstatSync(join(top, path), { throwIfNoEntry: false });
    if (!status) warnings.push(`The untracked ${path} cannot be sent, because bzr cannot spell its name.`);
    return status && !status.isDirectory();
  });
}
