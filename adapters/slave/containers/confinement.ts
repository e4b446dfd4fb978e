// A container can leave links in the build's directory. The slave, which sees the whole machine, must not follow them out.
import { existsSync, lstatSync, realpathSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isWithin } from '../../platform/system/files.js';
import { HAS_PROC } from '../../platform/system/proc.js';
import { CHECKOUTS } from '../build-directory.js';
import { StepEnded } from '../step-ending.js';

export const LEADS_OUT = "outside the build's directory, which a build with containers cannot leave";

const isThere = (path: string): boolean => {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
};

export class Confinement {
  /** Without containers the steps have all the slave's rights anyway, and their links are followed. */
  constructor(
    private readonly builddir: string,
    readonly isOn: boolean,
  ) {}

  /** The path need not exist. */
  leadsOut(path: string): boolean {
    if (!this.isOn) return false;
    if (!isWithin(this.builddir, path)) return true;
    if (!existsSync(this.builddir)) return false;
    let nearest = path;
    while (!isThere(nearest)) nearest = dirname(nearest);
    return !existsSync(nearest) || !this.holds(realpathSync(nearest));
  }

  require(path: string): void {
    if (this.leadsOut(path)) throw new StepEnded('failure', `${path} leads ${LEADS_OUT}`);
  }

  /** For an entry that is to be replaced or removed, and not followed. A container could write where it took the store's place. */
  requireEntry(path: string): void {
    this.require(dirname(path));
    if (basename(path) === CHECKOUTS) this.require(path);
  }

  /** For a file that is read while a container runs, and may have been another when its path was looked at. */
  allowsOpened(path: string, fd: number): boolean {
    return !this.isOn || this.holds(realpathSync(HAS_PROC ? `/proc/self/fd/${fd}` : path));
  }

  /** Otherwise one build could keep all later ones from checking out. */
  removeLinksTo(directory: string): void {
    if (!this.isOn || directory === this.builddir || !isWithin(this.builddir, directory)) return;
    this.removeLinksTo(dirname(directory));
    if (this.leadsOut(directory)) rmSync(directory, { force: true });
  }

  private holds(realPath: string): boolean {
    const root = realpathSync(this.builddir);
    return isWithin(root, realPath) && !isWithin(join(root, CHECKOUTS), realPath);
  }
}
