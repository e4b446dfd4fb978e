// Each checkout makes .git anew. That is quick, and it undoes whatever a step did there: settings, hooks, refs, stashes,
// a merge that was begun, or the locks of a killed git.
import { appendFileSync, lstatSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { outermost } from '../../../platform/system/files.js';
import { removeTree } from '../../checkout/directories.js';
import { HEADS } from '../target.js';
import type { RemoteRefs } from './obtain.js';
import type { Repository } from './repository.js';

const ORIGIN = 'refs/remotes/origin/';

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replace(/\n/g, '\\n')}"`;
const section = (name: string, settings: Readonly<Record<string, string | boolean>>): string =>
  `[${name}]\n${Object.entries(settings)
    .map(([key, value]) => `\t${key} = ${quoted(`${value}`)}\n`)
    .join('')}`;
const isDirectory = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Leaves an empty repository with its remote. Only the downloaded LFS files are carried over. */
export async function renewGitDirectory(
  copy: Repository,
  { notes, objectFormat, sparse }: { notes: string; objectFormat: string; sparse: readonly string[] },
): Promise<void> {
  const { gitDirectory, workspace, remote } = copy;
  const [lfs, keptLfs] = [join(gitDirectory, 'lfs', 'objects'), join(notes, 'lfs')];
  const hasLfs = [gitDirectory, dirname(lfs), lfs].every(isDirectory) && !isDirectory(keptLfs);
  if (hasLfs) renameSync(lfs, keptLfs);
  await removeTree(workspace, gitDirectory);
  await copy.run(['init', '--quiet'], { env: { GIT_DEFAULT_HASH: objectFormat, GIT_DEFAULT_REF_FORMAT: 'files' } });
  if (isDirectory(keptLfs)) {
    mkdirSync(dirname(lfs));
    renameSync(keptLfs, lfs);
  }

  const settings = [
    section('remote "origin"', { url: remote.url, fetch: `+${HEADS}*:${ORIGIN}*` }),
    remote.filter === null ? '' : section('remote "origin"', { promisor: true, partialclonefilter: remote.filter }),
    // Housekeeping in the background would outlive its step, and run into the next checkout.
    section('gc', { autoDetach: false }),
    section('maintenance', { autoDetach: false }),
    sparse.length === 0 ? '' : section('core', { sparseCheckout: true, sparseCheckoutCone: true }),
  ];
  appendFileSync(join(gitDirectory, 'config'), settings.join(''));
  if (sparse.length > 0) write(join(gitDirectory, 'info', 'sparse-checkout'), conePatterns(sparse));
}

/** As `git sparse-checkout set` would write them: these directories whole, and the files in those above them. */
function conePatterns(directories: readonly string[]): string {
  const whole = outermost(directories).map((path) => path.replace(/[*?[\\]/g, '\\$&'));
  const parents = new Set(whole.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index))));
  const lines = [
    '/*',
    '!/*/',
    ...[...parents].sort().flatMap((path) => [`/${path}/`, `!/${path}/*/`]),
    ...whole.map((path) => `/${path}/`),
  ];
  return `${lines.join('\n')}\n`;
}

export function writeRemoteRefs({ gitDirectory }: Repository, { objects }: RemoteRefs): void {
  const nameHere = (name: string): string => (name.startsWith(HEADS) ? ORIGIN + name.slice(HEADS.length) : name);
  write(
    join(gitDirectory, 'packed-refs'),
    [...objects].map(([name, object]) => `${object} ${nameHere(name)}\n`).join(''),
  );
}

/** The refs of a clone. `branch` is the ref that HEAD is on, which is put at `commit`. The default branch is local too. */
export function writeRefs(copy: Repository, refs: RemoteRefs, commit: string, branch: string | null): void {
  const { gitDirectory } = copy;
  writeRemoteRefs(copy, refs);
  const defaultTip = refs.objects.get(refs.head ?? '');
  const local = new Map<string, string>();
  if (refs.head && defaultTip) {
    local.set(refs.head, defaultTip);
    write(join(gitDirectory, ORIGIN, 'HEAD'), `ref: ${ORIGIN}${refs.head.slice(HEADS.length)}\n`);
  }
  if (branch) local.set(branch, commit);
  write(join(gitDirectory, 'HEAD'), branch ? `ref: ${branch}\n` : `${commit}\n`);
  for (const [ref, object] of local) {
    write(join(gitDirectory, ref), `${object}\n`);
    appendFileSync(
      join(gitDirectory, 'config'),
      section(`branch ${quoted(ref.slice(HEADS.length))}`, { remote: 'origin', merge: ref }),
    );
  }
}
