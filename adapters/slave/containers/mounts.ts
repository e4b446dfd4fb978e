// What of the slave's machine a container sees.
import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import type { Container } from '../../../events/config/container.js';
import { readIfPresent } from '../../platform/system/files.js';
import { decodeText } from '../../platform/text/decode.js';
import { CHECKOUTS } from '../build-directory.js';
import { stateDirectoryOf } from '../state-files.js';
import { StepEnded } from '../step-ending.js';

const plain = (path: string): string => normalize(`${path}/`);

/** The build's directory keeps its path. The working copies that wait in it are hidden under an empty directory. */
export function mountsOfBuild(builddir: string): string[] {
  if (builddir.includes(':')) throw new StepEnded('exception', `${builddir} has a colon, so no engine can mount it`);
  const [empty, hidden] = [join(stateDirectoryOf(dirname(builddir)), 'empty'), join(builddir, CHECKOUTS)];
  for (const directory of [empty, hidden]) mkdirSync(directory, { recursive: true });
  // Under SELinux, `z` lets containers use the files.
  return [`--volume=${builddir}:${builddir}:z`, `--volume=${empty}:${hidden}:ro,z`];
}

/** The slave's owner lists each path that may be mounted on a line of its own, with " rw" if it may be written to. */
export function allowedMounts(basedir: string, mounts: Container['mounts']): string[] {
  const file = join(basedir, 'info', 'mounts');
  const lines = decodeText(readIfPresent(file) ?? Buffer.alloc(0)).split(/[\r\n]+/);
  const allowed = lines.map((line) => /^\s*(.*?)(\s+rw)?\s*$/.exec(line) ?? []);
  return (mounts ?? []).map(({ source, target, writable }) => {
    if (!allowed.some(([, path, rw]) => path && plain(path) === plain(source) && (rw || !writable))) {
      const line = writable ? `${source} rw` : source;
      throw new StepEnded('exception', `this slave's owner has not allowed that mount; add "${line}" to ${file}`);
    }
    // Docker would make it, as root.
    if (!existsSync(source)) throw new StepEnded('exception', `cannot mount ${source}, which does not exist`);
    return `--volume=${source}:${target ?? source}:${writable ? 'rw' : 'ro'}`;
  });
}
