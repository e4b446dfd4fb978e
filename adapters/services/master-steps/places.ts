import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import type { OnMaster } from '../../../events/config/on-master.js';
import { isWithin } from '../../platform/system/files.js';
import { UserError } from '../../platform/system/user-error.js';

const realOf = (path: string): string =>
  existsSync(path) ? realpathSync(path) : join(realOf(dirname(path)), basename(path));
const withHome = (path: string): string => path.replace(/^~(?=$|\/)/, () => homedir());

/** The directories on the master that the configuration has opened to builds. */
export class Places {
  readonly workdir: string;
  private readonly open: readonly string[];

  constructor(
    private readonly basedir: string,
    { workdir, directories }: OnMaster,
  ) {
    this.workdir = resolve(basedir, withHome(workdir));
    this.open = [this.workdir, ...directories.map((directory) => resolve(this.workdir, withHome(directory)))];
  }

  /** Gives the real path, after any links. A directory that holds the master's own does not open that. */
  require(named: string): string {
    const [path, own] = [realOf(resolve(this.workdir, withHome(named))), realOf(this.basedir)];
    const isOpened = (directory: string): boolean =>
      isWithin(directory, path) && !(isWithin(own, path) && isWithin(directory, own));
    if (this.open.map(realOf).some(isOpened)) return path;
    throw new UserError(
      isWithin(own, path)
        ? `${path} is among the master's own files`
        : `${path} is in no directory that onMaster names`,
    );
  }
}
