// The two farms, each set up for the same builders and driven through its own programs.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { readBuildLog } from '../../adapters/client/build-log.js';
import { Client } from '../../adapters/client/client.js';
import { type Address, formatAddress } from '../../events/address.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { builds } from '../../projections/builds.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { builtFile, type Sandbox } from '../support/sandbox.js';
import { sum, textOf } from './tools.js';

/** Each builder's steps: a shell command, or one of Buildloom's. A change on the branch of its name starts it. */
export type Work = Record<string, (string | { type: string; [key: string]: unknown })[]>;

export interface Contender {
  readonly name: string;
  /** Each command is what a user would type. */
  readonly programs: { master: string[]; slave: string[] };
  readonly createSlave: string;
  /** Gives the address that takes try jobs. */
  configure(sandbox: Sandbox, listen: Address, work: Work, slaves: string[]): Promise<Address>;
  /** The processes beside the master's own that do its work. */
  helpers(sandbox: Sandbox): number[];
  /** Sends many changes over the farm's own client library, which spares a start of `sendchange` for each. */
  submit(sandbox: Sandbox, master: Address, branch: string, count: number): Promise<void>;
  /** What the farm itself has on record. */
  record(sandbox: Sandbox, master: Address, builder: string): Promise<{ passed: number; logLines: number }>;
}

async function asClient<A>(master: Address, role: 'change' | 'status', use: (client: Client) => Promise<A>) {
  const [name, password] = role === 'change' ? ['change', 'changepw'] : ['statusClient', 'clientpw'];
  const client = await Client.open(master, { role, name, password });
  return use(client).finally(() => client.close());
}

function linesIn(bytes: Buffer) {
  let lines = 0;
  for (let at = -1; (at = bytes.indexOf(10, at + 1)) >= 0;) lines++;
  return lines;
}

export const buildloom: Contender = {
  name: 'Buildloom',
  programs: {
    master: [process.execPath, builtFile('buildbot.cjs')],
    slave: [process.execPath, builtFile('buildslave.cjs')],
  },
  createSlave: 'create-slave',
  async configure(sandbox, listen, work, slaves) {
    const config = {
      listen: formatAddress(listen),
      slaves: slaves.map((name) => ({ name, password: 'pw' })),
      changeSources: [{ type: 'sendchange' }],
      status: [{ type: 'listener' }],
      mergeRequests: false,
      schedulers: [
        ...Object.keys(work).map((name) => ({ type: 'singleBranch', name, branch: name, builders: [name] })),
        { type: 'singleBranch', name: 'all', branch: 'main', builders: Object.keys(work) },
        { type: 'tryUserpass', name: 'try', users: { ann: 'pw' }, builders: Object.keys(work) },
      ],
      builders: Object.entries(work).map(([name, commands]) => ({
        name,
        slaves,
        steps: commands.map((command) => (typeof command === 'string' ? { type: 'shell', command } : command)),
      })),
    };
    const source = `import { defineConfig } from "buildloom";\nexport default defineConfig(${JSON.stringify(config)});`;
    writeFileSync(sandbox.path('master', 'master.cfg.ts'), source);
    return listen;
  },
  helpers: (sandbox) => [Number(textOf(sandbox.path('master', 'broker', 'nats.pid')))],
  submit: (_, master, branch, count) =>
    asClient(master, 'change', async (hook) => {
      for (let i = 0; i < count; i++) {
        await hook.send({ type: 'change.submit', ...BLANK_CHANGE, who: 'ann', branch, revision: `${i}` }, t.unknown);
      }
    }),
  record: (_, master, builder) =>
    asClient(master, 'status', async (status) => {
      const passed = (await status.list(builds, builder)).rows.filter(({ result }) => result === 'success');
      const lines = [];
      for (const { number } of passed) {
        for await (const piece of readBuildLog(status, { builder, number })) {
          if (piece.kind === 'output') lines.push(linesIn(piece.bytes));
        }
      }
      return { passed: passed.length, logLines: sum(lines) };
    }),
};

export const releasedAt = (directory: string): Contender => ({
  ...buildloom,
  programs: {
    master: [process.execPath, join(directory, 'dist', 'buildbot.cjs')],
    slave: [process.execPath, join(directory, 'dist', 'buildslave.cjs')],
  },
});

async function python(sandbox: Sandbox, script: string, ...args: string[]) {
  const { code, stdout, output } = await sandbox.launch(['/usr/bin/python3', '-c', script, ...args]).ended;
  assert.equal(code, 0, output);
  return stdout;
}

const BUILDBOT_CONFIG = `
import json
from buildbot.plugins import changes, schedulers, steps, util, worker
given = json.load(open('given.json'))
BuildmasterConfig = {
    'buildbotNetUsageData': None,
    'protocols': {'pb': {'port': 'tcp:%d:interface=127.0.0.1' % given['port']}},
    'workers': [worker.Worker(name, 'pw') for name in given['slaves']],
    'change_source': changes.PBChangeSource(user='change', passwd='changepw'),
    'collapseRequests': False,
    'schedulers': [
        schedulers.SingleBranchScheduler(name=name, change_filter=util.ChangeFilter(branch=name), builderNames=[name])
        for name in given['work']] + [
        schedulers.SingleBranchScheduler(name='all', change_filter=util.ChangeFilter(branch='main'), builderNames=list(given['work'])),
        schedulers.Try_Userpass(name='try', port='tcp:%d:interface=127.0.0.1' % given['tryPort'],
                                userpass=[('ann', 'pw')], builderNames=list(given['work']))],
    'builders': [
        util.BuilderConfig(name=name, workernames=given['slaves'], factory=util.BuildFactory(
            [steps.ShellCommand(command=command, logEnviron=False) if isinstance(command, str)
             else steps.Git(repourl=command['repourl'], mode='incremental', logEnviron=False) for command in commands]))
        for name, commands in given['work'].items()],
}
`;

const BUILDBOT_SUBMIT = `
import sys
from buildbot.clients.sendchange import Sender
from twisted.internet import defer, task
master, branch, count = sys.argv[1:]
async def submit():
    for i in range(int(count)):
        await Sender(master).send(branch, str(i), '', [], who='ann')
task.react(lambda reactor: defer.ensureDeferred(submit()))
`;

const BUILDBOT_RECORD = `
import json, sqlite3, sys
print(json.dumps(sqlite3.connect('master/state.sqlite', timeout=60).execute('''
    select count(distinct builds.id), coalesce(sum(num_lines), 0) from builds
    join builders on builders.id = builderid join steps on buildid = builds.id join logs on stepid = steps.id
    where builders.name = ? and builds.results = 0''', sys.argv[1:]).fetchone()))
`;

export const buildbot: Contender = {
  name: 'Buildbot',
  programs: { master: ['/usr/bin/buildbot'], slave: ['/usr/bin/buildbot-worker'] },
  createSlave: 'create-worker',
  async configure(sandbox, { port }, work, slaves) {
    const tries = await freeLoopbackAddress();
    writeFileSync(sandbox.path('master', 'given.json'), JSON.stringify({ port, tryPort: tries.port, work, slaves }));
    writeFileSync(sandbox.path('master', 'master.cfg'), BUILDBOT_CONFIG);
    return tries;
  },
  helpers: () => [],
  submit: async (sandbox, master, branch, count) =>
    void (await python(sandbox, BUILDBOT_SUBMIT, formatAddress(master), branch, `${count}`)),
  async record(sandbox, _, builder) {
    const [passed, logLines] = JSON.parse(await python(sandbox, BUILDBOT_RECORD, builder));
    return { passed, logLines };
  },
};
