import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { type Address, DEFAULT_PORT, DEFAULT_WEB_PORT, formatAddress } from '../../../events/address.js';
import { Count, nullable } from '../../../events/decode.js';
import { DEFAULT_CONFIG } from '../../platform/config/locate.js';
import { newPassword } from '../../platform/config/sample.js';
import {
  type Basedir,
  createBasedir,
  DEFAULT_ROTATION,
  openAnyBasedir,
  SLAVE_DEFAULTS,
} from '../../platform/daemon/basedir.js';
import { launch, stopDaemon } from '../../platform/daemon/control.js';
import { PidFile } from '../../platform/daemon/pid-file.js';
import { makeDirectory, readRecord, replaceFile } from '../../platform/system/files.js';
import { installed } from '../../platform/system/installation.js';
import { freeLoopbackAddress, probePort } from '../../platform/system/ports.js';
import { UserError } from '../../platform/system/user-error.js';
import { BrokerHome } from '../../store/broker/home.js';
import type { Project } from './project.js';

const Recipe = t.type({
  repourl: t.string,
  branch: nullable(t.string),
  subdirectory: t.string,
  command: t.string,
  host: t.string,
  port: Count,
});

/** What of a project is written into the master's configuration. */
const INGREDIENTS = ['repourl', 'branch', 'subdirectory', 'command'] as const;

const BUILDER = 'test';
const SLAVES = ['slave-1', 'slave-2'];

const silent = (): void => undefined;

/** A master and two slaves in one directory. */
export class SmallFarm {
  private readonly started: Basedir[] = [];

  private constructor(
    readonly path: string,
    readonly address: Address,
  ) {}

  /** Sets one up, or opens the one that was set up here for the same project. */
  static async prepare(path: string, project: Project, { usualPort }: { usualPort: boolean }): Promise<SmallFarm> {
    const recipePath = join(path, 'quickstart.json');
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
    create(path, address, formatAddress(web), project);
    replaceFile(recipePath, JSON.stringify({ ...project, ...address }, Object.keys(Recipe.props)));
    return new SmallFarm(path, address);
  }

  get daemons(): string[] {
    return [...SLAVES, 'master'].map((name) => join(this.path, name));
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

function create(path: string, address: Address, web: string, project: Project): void {
  const master = formatAddress(address);
  const password = newPassword();
  makeDirectory(join(path, '.buildbot'), 'give another --dir');
  if (!existsSync(join(path, '.buildbot', 'options'))) {
    replaceFile(join(path, '.buildbot', 'options'), `master = '${master}'\n`);
  }
  createBasedir(join(path, 'master'), { type: 'buildmaster', configFile: DEFAULT_CONFIG, ...DEFAULT_ROTATION }, silent);
  replaceFile(join(path, 'master', `${DEFAULT_CONFIG}.ts`), configFor(master, web, password, project));
  for (const name of SLAVES) {
    const tac = {
      type: 'buildslave',
      master,
      name: 'local',
      password,
      ...SLAVE_DEFAULTS,
      ...DEFAULT_ROTATION,
    } as const;
    createBasedir(join(path, name), tac, silent);
  }
}

const configFor = (
  listen: string,
  web: string,
  password: string,
  { repourl, branch, subdirectory, command }: Project,
): string => `\
// After an edit, apply this file with "buildbot reconfig".
import { defineConfig } from "buildloom";

export default defineConfig({
  listen: "${listen}",
  slaves: [{ name: "local", password: "${password}", pool: true }],
  changeSources: [{ type: "sendchange" }],
  schedulers: [{ type: "singleBranch", name: "commits", branch: ${JSON.stringify(branch)}, builders: ["${BUILDER}"] }],
  builders: [
    {
      name: "${BUILDER}",
      slaves: ["local"],
      steps: [
        { type: "git", repourl: ${JSON.stringify(repourl)} },
        { type: "shell", name: "test", command: ${JSON.stringify(command)}, workdir: ${JSON.stringify(`build/${subdirectory}`)} },
      ],
    },
  ],
  status: [{ type: "listener" }, { type: "web", listen: "${web}" }],
});
`;
