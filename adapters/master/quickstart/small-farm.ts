import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { type Address, DEFAULT_PORT, DEFAULT_WEB_PORT, formatAddress } from '../../../events/address.js';
import { Count, nullable } from '../../../events/decode.js';
import { Client } from '../../client/client.js';
import { adminControls } from '../../client/controls.js';
import { type Basedir, openAnyBasedir } from '../../platform/daemon/basedir.js';
import { launch, stopDaemon } from '../../platform/daemon/control.js';
import { PidFile } from '../../platform/daemon/pid-file.js';
import { readRecord, replaceFile } from '../../platform/system/files.js';
import { installed } from '../../platform/system/installation.js';
import { freeLoopbackAddress, probePort } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import { hashPassword } from '../../services/users/password.js';
import { BrokerHome } from '../../store/broker/home.js';
import { RECIPE_FILE } from './farm-directory.js';
import { SLAVES, USER, writeFarm } from './farm-files.js';
import type { Project } from './project.js';

const Basics = t.type({
  repourl: t.string,
  branch: nullable(t.string),
  subdirectory: t.string,
  command: t.string,
  host: t.string,
  port: Count,
});

/** `firstLogin` is there until the master has been told of it. */
const Recipe = t.intersection([Basics, t.partial({ firstLogin: t.type({ userManager: t.string, web: t.string }) })]);
type Recipe = t.TypeOf<typeof Recipe>;

/** What of a project is written into the master's configuration. */
const INGREDIENTS = ['repourl', 'branch', 'subdirectory', 'command'] as const;

const silent = (): void => undefined;

/** The command that the farm here tests with, which a later version might not choose. */
export const commandOfFarm = (path: string): string | undefined => readRecord(join(path, RECIPE_FILE), Recipe)?.command;

/** A master and two slaves in one directory. */
export class SmallFarm {
  private readonly started: Basedir[] = [];

  private constructor(
    readonly path: string,
    private readonly recipe: Recipe,
  ) {}

  get address(): Address {
    return { host: this.recipe.host, port: this.recipe.port };
  }

  /** Sets one up, or opens the one that was set up here for the same project. */
  static async prepare(path: string, project: Project, { usualPort }: { usualPort: boolean }): Promise<SmallFarm> {
    const recipePath = join(path, RECIPE_FILE);
    const known = readRecord(recipePath, Recipe);
    if (known && INGREDIENTS.every((key) => known[key] === project[key])) return new SmallFarm(path, known);
    if (existsSync(join(path, 'master'))) {
      throw new UserError(
        `${path} already holds a master for another repository, branch or command; give another --dir`,
      );
    }
    const addressFor = (port: number): Promise<Address> => {
      const usual = { host: '127.0.0.1', port };
      return usualPort ? probePort(usual).then(() => usual, freeLoopbackAddress) : freeLoopbackAddress();
    };
    const [address, web] = await Promise.all([addressFor(DEFAULT_PORT), addressFor(DEFAULT_WEB_PORT)]);
    const { userManager, web: password } = writeFarm(path, {
      master: formatAddress(address),
      web: formatAddress(web),
      project,
    });
    const { repourl, branch, subdirectory, command } = project;
    const recipe = { repourl, branch, subdirectory, command, ...address, firstLogin: { userManager, web: password } };
    replaceFile(recipePath, JSON.stringify(recipe));
    return new SmallFarm(path, recipe);
  }

  /** Makes the first web login and gives its password, unless that has been done. */
  async enrol(): Promise<string | null> {
    const { firstLogin, ...rest } = this.recipe;
    if (!firstLogin) return null;
    const admin = await Client.open(this.address, { role: 'admin', name: USER, password: firstLogin.userManager });
    const login = { name: USER, hash: await hashPassword(firstLogin.web) };
    await adminControls(admin)({ type: 'user.add', users: [{ identifier: USER, attributes: [] }], login });
    await admin.close();
    replaceFile(join(this.path, RECIPE_FILE), JSON.stringify(rest));
    return firstLogin.web;
  }

  async start(say: (line: string) => void): Promise<void> {
    await this.launch('master', 'buildbot.cjs', (line) => /^(fetching|web status)/.test(line) && say(line));
    const attempts = await Promise.allSettled(SLAVES.map((name) => this.launch(name, 'buildslave.cjs', silent)));
    for (const attempt of attempts) if (attempt.status === 'rejected') throw attempt.reason;
  }

  /** Stops what `start` started, and leaves alone what was running before. */
  async stop(): Promise<void> {
    for (const kind of ['buildslave', 'buildmaster']) {
      const daemons = this.started.filter(({ tac }) => tac.type === kind);
      await Promise.all(
        daemons.map((basedir) =>
          stopDaemon(basedir, silent).then(() => new BrokerHome(basedir.path).stopServer(silent)),
        ),
      );
    }
  }

  private async launch(name: string, program: string, say: (line: string) => unknown): Promise<void> {
    const basedir = openAnyBasedir(join(this.path, name), 'buildmaster');
    if (new PidFile(basedir.path).holder()) return;
    this.started.push(basedir);
    await launch(installed(program), basedir, say);
  }
}
