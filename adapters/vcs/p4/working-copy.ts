import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../platform/system/user-error.js';
import { runTool } from '../common/tool.js';
import { patchFromFiles } from '../patches/from-files.js';
import { withoutOwnFiles } from '../working-copy/own-files.js';
import type { TreeReader } from '../working-copy/tree.js';
import { escapeP4, LATEST_CHANGE, type P4Record, taggedRecords, unescapeP4 } from './output.js';
import { isExecutableType, printFiles } from './print.js';

/** Where the tree is in the depot and on the disk. `depot` ends in a slash. */
interface Place {
  readonly depot: string;
  readonly top: string;
}

export const p4Tree: TreeReader = {
  /** Perforce keeps nothing in a tree but the settings file, if the user has one. */
  marker: process.env.P4CONFIG || '.p4config',

  async read({ cwd, branch, untracked: sendUntracked }) {
    const { depot, top } = await (branch ? placeOfBranch(cwd, branch) : placeOfClient(cwd));
    const all = `${depot}...`;
    const pathOf = (file: string): string => unescapeP4(file.slice(depot.length));
    const revision = (await p4(cwd, [...LATEST_CHANGE, all]))[0]?.change;
    if (revision === undefined) throw new UserError(`nothing has been submitted to ${all}: check --branch`);

    const known = (await p4(cwd, ['fstat', all])).filter((file) => file.depotFile && file.clientFile);
    // This also finds files that were changed without being opened. -n makes it a preview.
    const unopened = new Set(depotFilesOf(await p4(cwd, ['reconcile', '-n', '-f', '-e', '-a', '-d', all])));
    const tracked = new Set(depotFilesOf(known.filter((file) => file.haveRev ?? file.action)));
    const strangers = withoutOwnFiles([...unopened].filter((file) => !tracked.has(file)));
    const differing = known.filter((file) => unopened.has(file.depotFile ?? '') || differs(file, Number(revision)));
    const isInPlace = (file: P4Record): boolean => file.clientFile === join(top, pathOf(file.depotFile ?? ''));

    const candidates = depotFilesOf(differing.filter(isInPlace));
    const bases = await printFiles(cwd, candidates, revision);
    const sent = candidates.filter((file) => bases.has(file) || tracked.has(file));
    const changes = [...new Set([...sent, ...(sendUntracked ? strangers : [])])].map((file) => ({
      path: pathOf(file),
      base: bases.get(file) ?? null,
    }));
    return {
      top,
      branch: branch || null,
      revision,
      patch: await patchFromFiles(top, changes),
      untracked: strangers.map(pathOf).sort(),
      warnings: depotFilesOf(differing.filter((file) => !isInPlace(file))).map(
        (file) => `The client's view moves ${file} elsewhere, so its changes are not sent.`,
      ),
    };
  },
};

async function p4(cwd: string, args: readonly string[]): Promise<P4Record[]> {
  return taggedRecords((await runTool(['p4', '-ztag', ...args], { cwd })).toString());
}

const depotFilesOf = (records: readonly P4Record[]): string[] => records.flatMap(({ depotFile }) => depotFile ?? []);

function differs(file: P4Record, change: number): boolean {
  const { action, haveRev, headRev, headAction = '', headChange, headType = '', clientFile = '' } = file;
  if (action !== undefined || Number(headChange) > change) return true;
  if (haveRev !== (headAction.includes('delete') ? undefined : headRev)) return true;
  const onDisk = haveRev !== undefined && existsSync(clientFile) ? lstatSync(clientFile) : null;
  return onDisk !== null && onDisk.isFile() && Boolean(onDisk.mode & 0o100) !== isExecutableType(headType);
}

/** The branch is sought in the depot path of the current directory, and else in //depot. */
async function placeOfBranch(cwd: string, branch: string): Promise<Place> {
  const parts = `/${escapeP4(branch.replace(/\/$/, ''))}/`;
  const here = (await placeOf(cwd, '...'))?.depot ?? '';
  const at = here.indexOf(parts, 2);
  const depot = at < 0 ? `//depot${parts}` : here.slice(0, at + parts.length);
  const place = await placeOf(cwd, `${depot}...`);
  if (place?.depot === depot) return place;
  throw new UserError(`the p4 client does not map ${depot}... to one directory: check --branch and P4CLIENT`);
}

async function placeOfClient(cwd: string): Promise<Place> {
  const [info] = await p4(cwd, ['info']);
  if (!info?.clientRoot) throw new UserError('p4 knows no client here: set P4CLIENT or P4CONFIG');
  const place = await placeOf(cwd, `//${info.clientName}/...`);
  if (place) return place;
  throw new UserError(`the p4 client ${info.clientName} does not map one depot directory: give --branch`);
}

/** The one mapping of a whole directory that encloses any others. */
async function placeOf(cwd: string, files: string): Promise<Place | null> {
  const places = (await p4(cwd, ['where', files]))
    .filter(
      ({ unmap, depotFile, path }) => unmap === undefined && depotFile?.endsWith('/...') && path?.endsWith('/...'),
    )
    .map(({ depotFile = '', path = '' }) => ({ depot: depotFile.slice(0, -3), top: path.slice(0, -4) }));
  return places.find(({ top }) => places.every((other) => `${other.top}/`.startsWith(`${top}/`))) ?? null;
}
