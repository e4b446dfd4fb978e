// Runs a release's programs in the same farm as the working tree's.
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import test, { type ExecutionContext } from 'ava';
import { TestFarm } from '../support/farm.js';
import { findProgram } from '../support/needs.js';
import type { RunOptions } from '../support/sandbox.js';
import { builtRelease, isInGit } from './build.js';
import { RELEASES } from './releases.js';

export class Release {
  constructor(
    readonly name: string,
    readonly directory: string,
  ) {}

  /** The cache of a machine on which only this release has run, with the `nats-server` that it fetched. */
  get cache() {
    return join(this.directory, 'cache');
  }

  /** The same farm, but `run`, `ask`, `addSlave` and the rest start this release's programs. */
  in(farm: TestFarm): TestFarm {
    // The release fetches its own choice of server, as on a fresh machine, whichever one the other specs use.
    const first = farm.path(`path-of-${this.name}`);
    if (mkdirSync(first, { recursive: true })) symlinkSync(findProgram('false'), join(first, 'nats-server'));
    const env = { NATS_SERVER: undefined, XDG_CACHE_HOME: this.cache, PATH: first + delimiter + process.env.PATH };
    const start = (program: string, args: string[], options: RunOptions = {}) =>
      farm.launch([process.execPath, join(this.directory, 'dist', `${program}.cjs`), ...args], {
        ...options,
        env: { ...env, ...options.env },
      });
    return new Proxy(farm, { get: (_, key) => (key === 'start' ? start : farm[key]) });
  }

  /** Makes a master's directory with this release, and starts nothing. `old` is `this.in(farm)`. */
  async createFarm(t: ExecutionContext) {
    const farm = await TestFarm.create(t);
    const old = this.in(farm);
    rmSync(farm.path('master'), { recursive: true });
    await old.buildbot('create-master', 'master');
    return { farm, old };
  }
}

/** Declares a test for each release. Where git lacks its commit it is skipped by name, and fails in CI. */
export function withEachRelease(title: string, body: (t: ExecutionContext, release: Release) => Promise<void>) {
  for (const name of RELEASES) {
    const [whole, missing] = [`release ${name}: ${title}`, `git and its commit ${name}`];
    if (isInGit(name)) test.serial(whole, async (t) => body(t, new Release(name, await builtRelease(name))));
    else if (process.env.CI === 'true') test(whole, (t) => t.fail(`needs ${missing}; fetch the whole history`));
    else test.skip(`${whole} (needs ${missing})`, () => {});
  }
}
