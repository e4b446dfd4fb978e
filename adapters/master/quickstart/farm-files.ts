// The files of a first farm.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_CONFIG } from '../../platform/config/locate.js';
import { newPassword } from '../../platform/config/sample.js';
import { createBasedir, DEFAULT_ROTATION, SLAVE_DEFAULTS } from '../../platform/daemon/basedir.js';
import { makeDirectory, replaceFile } from '../../platform/system/files.js';
import type { Project } from './project.js';

export const BUILDER = 'test';
export const SLAVES = ['slave-1', 'slave-2'];
/** The name of each login that a person uses. */
export const USER = 'admin';

type Passwords = Record<'slave' | 'try' | 'debug' | 'userManager' | 'web', string>;

interface Plan {
  readonly master: string;
  readonly web: string;
  readonly project: Project;
  readonly passwords: Passwords;
}

const silent = (): void => undefined;

export const optionsPathOf = (farm: string): string => join(farm, '.buildbot', 'options');

export function writeFarm(path: string, given: Omit<Plan, 'passwords'>): Passwords {
  const passwords = {
    slave: newPassword(),
    try: newPassword(),
    debug: newPassword(),
    userManager: newPassword(),
    web: newPassword(),
  };
  const plan = { ...given, passwords };
  makeDirectory(join(path, '.buildbot'), 'give another --dir');
  // The farm may lie in a working tree, and holds passwords.
  if (readdirSync(path).every((name) => ['.buildbot', 'sample'].includes(name))) {
    replaceFile(join(path, '.gitignore'), '*\n');
  }
  const options = optionsPathOf(path);
  replaceFile(existsSync(options) ? `${options}.new` : options, optionsFor(plan));
  createBasedir(join(path, 'master'), { type: 'buildmaster', configFile: DEFAULT_CONFIG, ...DEFAULT_ROTATION }, silent);
  replaceFile(join(path, 'master', `${DEFAULT_CONFIG}.ts`), configFor(plan));
  const login = { master: plan.master, name: 'local', password: passwords.slave };
  for (const name of SLAVES) {
    createBasedir(join(path, name), { type: 'buildslave', ...login, ...SLAVE_DEFAULTS, ...DEFAULT_ROTATION }, silent);
  }
  return passwords;
}

const optionsFor = ({ master, web, passwords }: Plan): string => `\
# The web status is at http://${web}/. Its first login is ${USER}, with the password ${passwords.web}
master = '${master}'
debugPassword = '${passwords.debug}'
user_master = '${master}'
user_username = '${USER}'
user_passwd = '${passwords.userManager}'
try_connect = 'pb'
try_master = '${master}'
try_username = '${USER}'
try_password = '${passwords.try}'
`;

function stepsFor({ repourl, subdirectory, command, reports }: Project): string[] {
  const workdir = JSON.stringify(`build/${subdirectory}`);
  return [
    `{ type: "git", repourl: ${JSON.stringify(repourl)} },`,
    `{ type: "shell", name: "test", command: ${JSON.stringify(command)}, workdir: ${workdir} },`,
    ...(reports === null ? [] : [`{ type: "junit", files: ${JSON.stringify(reports)}, workdir: ${workdir} },`]),
  ];
}

function configFor({ master, web, project, passwords }: Plan): string {
  const [repourl, branch] = [project.repourl, project.branch].map((text) => JSON.stringify(text));
  const seconds = existsSync(project.repourl) ? 5 : 60;
  const poller = `\n    { type: "gitPoller", repourl: ${repourl}, branches: [${branch}], pollInterval: ${seconds} },`;
  return `\
// After an edit, apply this file with "buildbot reconfig".
import { defineConfig } from "buildloom";

export default defineConfig({
  // To let other machines in, write "0.0.0.0:PORT", and give sendchange and the listener passwords of your own.
  listen: "${master}",
  slaves: [{ name: "local", password: "${passwords.slave}", pool: true }],
  changeSources: [${project.branch === null ? '' : poller}
    { type: "sendchange" },
  ],
  schedulers: [
    { type: "singleBranch", name: "commits", branch: ${branch}, builders: ["${BUILDER}"] },
    { type: "tryUserpass", name: "try", builders: ["${BUILDER}"], users: { ${USER}: "${passwords.try}" }, compareWithBase: true },
  ],
  builders: [
    {
      name: "${BUILDER}",
      slaves: ["local"],
      steps: [
        ${stepsFor(project).join('\n        ')}
      ],
    },
  ],
  status: [{ type: "listener" }, { type: "web", listen: "${web}" }],
  debugPassword: "${passwords.debug}",
  userManager: { user: "${USER}", password: "${passwords.userManager}" },
});
`;
}
