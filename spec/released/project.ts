// A small project whose build uses all that passes between a master and a slave.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import type { ExecutionContext } from 'ava';
import { shell, type TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { readSurface } from './surface/surface.js';

export const DEBUG = ['--passwd', 'debugpw'];
export const ADMIN = ['--username', 'admin', '--passwd', 'pw'];

const PATCH = '--- a/greeting\n+++ b/greeting\n@@ -1 +1 @@\n-héllo\n+tried\n';
const REPORT = '<testsuite><testcase name="greets"/></testsuite>';

const builder = (name: string, ...steps: object[]) => ({ name, slaves: ['linux'], steps });

/**
 * "test" checks out `greeting` and uploads it, and triggers "child", which downloads and prints it.
 * "slow" prints three lines, and waits at a gate between each two. Changes to the branch "held" wait an hour.
 */
export function createProject(farm: TestFarm) {
  const repository = createRepository(farm.path('repository'));
  const revision = repository.commit({ greeting: 'héllo\n', 'report.xml': REPORT });
  const [first, second] = [farm.gate('first'), farm.gate('second')];
  const slow = `echo ran >> ${farm.path('runs')}; echo before; ${first.wait}; echo during; ${second.wait}; echo after`;
  const configure = ({ heldFor = 3600, changeSources = [] } = {}) =>
    farm.configure({
      debugPassword: 'debugpw',
      userManager: { user: 'admin', password: 'pw' },
      locks: [{ name: 'bench' }],
      changeSources: [{ type: 'sendchange' }, ...changeSources],
      schedulers: [
        { type: 'singleBranch', name: 'main', branch: 'main', builders: ['test'] },
        { type: 'singleBranch', name: 'held', branch: 'held', treeStableTimer: heldFor, builders: ['quick'] },
        { type: 'triggerable', name: 'next', builders: ['child'] },
        { type: 'tryUserpass', name: 'try', users: { alice: 'pw' }, builders: ['test'] },
      ],
      builders: [
        builder(
          'test',
          { type: 'git', repourl: repository.path },
          shell('cat greeting', { name: 'show', locks: ['bench'] }),
          { type: 'junit', files: 'report.xml' },
          { type: 'upload', files: 'greeting' },
          { type: 'trigger', schedulerNames: ['next'], waitForFinish: true },
        ),
        builder('child', { type: 'download', files: 'greeting' }, shell('cat greeting', { name: 'show' })),
        builder('slow', shell(slow)),
        builder('quick', shell('true')),
      ],
    });
  configure();
  return {
    repository,
    revision,
    gates: [first, second],
    configure,
    slowRuns: () => readFileSync(farm.path('runs'), 'utf8'),
  };
}

export const tryPatch = (clients: TestFarm) =>
  clients.ask('try', '--connect pb --username alice --passwd pw --diff - -p 1 --wait'.split(' '), { input: PATCH });

/** Asserts that this build of "test" and its child passed, and handed on this greeting. */
export async function assertBuilt(t: ExecutionContext, clients: TestFarm, number: number, greeting: string) {
  t.like(await clients.finished(number), { result: 'success' });
  const logs = ['test', 'child'].map(async (name) => `${await clients.rawLog(name, number, '--step', 'show')}`);
  t.deepEqual(await Promise.all(logs), [greeting, greeting]);
}

export const askJson = async (clients: TestFarm, command: string, ...args: string[]) =>
  JSON.parse((await clients.ask(command, [...args, '--json'])).stdout);

const FOLLOWER = `
import { connect } from 'buildloom/client';
const farm = await connect({ master: process.argv[2] });
farm.facts({ after: 0 }).subscribe(({ seq, type }) => console.log(seq, type));
`;

/**
 * Starts a user's program that follows the facts with the client library in `packageDirectory`. A library passes over
 * a fact that it cannot read, so the result is a check that it missed none of the types that the release has.
 */
export function followFacts(farm: TestFarm, packageDirectory: string) {
  mkdirSync(farm.path('node_modules'));
  symlinkSync(packageDirectory, farm.path('node_modules', 'buildloom'));
  writeFileSync(farm.path('follower.mjs'), FOLLOWER);
  const follower = farm.launch([process.execPath, 'follower.mjs', farm.master]);
  return async (t: ExecutionContext, release: string, journal: { seq: number; type: string }[]) => {
    const names = new Set(readSurface(release).map(([name]) => name));
    const lines = journal.filter(({ type }) => names.has(`fact ${type}`)).map(({ seq, type }) => `${seq} ${type}`);
    await follower.prints(new RegExp(`^${lines.at(-1)}\n`, 'm'));
    const seen = follower.soFar().output.split('\n');
    t.deepEqual(seen.filter((line) => names.has(`fact ${line.split(' ')[1]}`)).slice(0, lines.length), lines);
  };
}
