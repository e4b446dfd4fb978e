import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import type { Target } from '../checkout/version-control.js';
import { runTool } from '../common/tool.js';
import { withoutOwnFiles } from '../working-copy/own-files.js';
import { filesAt, inScratch, patchFromScratch } from '../working-copy/scratch-base.js';
import { findTop } from '../working-copy/top.js';
import type { TreeReader } from '../working-copy/tree.js';
import { checkOutModule, CVS_TAG, cvsCheckout, type CvsModule } from './command.js';
import { cvsDirectories, type CvsDirectory, cvsIgnores, isCvsDirectory, noteOf, stickyTagOf } from './entries.js';

const PLAIN_CVS = { LC_ALL: 'C', TZ: 'UTC', CVSWRAPPERS: undefined };

export const cvsTree: TreeReader = {
  marker: 'CVS/Entries',

  async read(request) {
    const top = await findTop(request, () => rootOf(realpathSync(request.cwd)));
    const module = moduleOf(top);
    const target = targetOf(top, request.branch);
    const { own, foreign } = survey(top, module);
    const tracked = own.flatMap(({ path, files }) => files.map(({ name }) => join(path, name)));
    const untracked = withoutOwnFiles(own.flatMap((directory) => untrackedIn(top, directory))).sort();

    // Cvs cannot list what differs from a date and also tell modes and keywords, so the whole base is fetched.
    return inScratch(async (scratch) => {
      const directory = join(scratch, 'base');
      const revision = await checkOutModule(directory, target, (options, selection) =>
        runTool(cvsCheckout(module, [...options, ...selection]), { cwd: scratch, env: PLAIN_CVS }),
      );
      if (revision === null) {
        throw new UserError(
          `the module ${module.name} has no files to build on: check --branch and this machine's clock`,
        );
      }
      const inBase = filesAt(directory, '.', (name) => name === 'CVS');
      const wanted = request.untracked ? [...tracked, ...untracked] : tracked;
      const patch = await patchFromScratch(top, { directory, files: inBase.filter(isUtf8) }, wanted.filter(isUtf8));
      const warnings = foreign.map((path) => `${path} belongs to another module, so its changes are not sent.`);
      for (const path of new Set([...inBase, ...wanted].filter((path) => !isUtf8(path)))) {
        warnings.push(`The name of ${path} is not UTF-8, so its changes are not sent.`);
      }
      return { top, branch: target.branch, revision, patch, untracked, warnings };
    });
  },
};

const isUtf8 = (name: string): boolean => !name.includes('\uFFFD');

/** The highest directory that continues the repository's own path upwards. */
function rootOf(start: string): string {
  let directory = start;
  while (!isCvsDirectory(directory) && directory !== dirname(directory)) directory = dirname(directory);
  if (!isCvsDirectory(directory)) return start;
  for (let parent = dirname(directory); parent !== directory && isCvsDirectory(parent); parent = dirname(parent)) {
    const above = moduleOf(parent);
    // A checkout of a/b makes a directory a as well, which cvs marks as holding only a part.
    if (noteOf(parent, 'Entries.Static') !== null || !isAt(directory, above, basename(directory))) break;
    directory = parent;
  }
  return directory;
}

function moduleOf(directory: string): CvsModule {
  const [root, repository] = [noteOf(directory, 'Root') ?? process.env.CVSROOT, noteOf(directory, 'Repository')];
  if (!root || repository === null) {
    throw new UserError(`${directory} is not a cvs working copy: run this inside one, or give --topdir`);
  }
  // Old clients wrote the module's whole path.
  const prefix = `${root.slice(root.indexOf('/')).replace(/\/+$/, '')}/`;
  return { root, name: repository.startsWith(prefix) ? repository.slice(prefix.length) : repository };
}

function isAt(directory: string, module: CvsModule, path: string): boolean {
  return join(moduleOf(directory).name) === join(module.name, path);
}

/** A sticky branch or tag at the top stands in for `--branch`. A sticky date is only a tree that is behind. */
function targetOf(top: string, asked: string | undefined): Target {
  if (asked && !CVS_TAG.test(asked)) throw new UserError(`"${asked}" is not a valid cvs branch: correct --branch`);
  if (asked) return { branch: asked, revision: null };
  const tag = stickyTagOf(top);
  if (!tag || !CVS_TAG.test(tag.name) || tag.name === 'HEAD') return { branch: null, revision: null };
  return tag.isBranch ? { branch: tag.name, revision: null } : { branch: null, revision: tag.name };
}

function survey(top: string, module: CvsModule): { own: CvsDirectory[]; foreign: string[] } {
  const [own, foreign]: [CvsDirectory[], string[]] = [[], []];
  for (const directory of cvsDirectories(top)) {
    const { path } = directory;
    if (foreign.some((other) => path.startsWith(`${other}/`))) continue;
    if (isAt(join(top, path), module, path)) own.push(directory);
    else foreign.push(path);
  }
  return { own, foreign };
}

function untrackedIn(top: string, { path, strangers }: CvsDirectory): string[] {
  const rules = new Map<string, (name: string) => boolean>();
  const isIgnored = (name: string, parent: string): boolean => {
    const ignores = rules.get(parent) ?? cvsIgnores(parent);
    rules.set(parent, ignores);
    return name === 'CVS' || ignores(name);
  };
  return strangers.flatMap(({ name, ignored }) => (ignored ? [] : filesAt(top, join(path, name), isIgnored)));
}
