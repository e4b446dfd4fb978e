// Times the whole command, on a backup like that of a quiet farm: five commits and three short logs for each build.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { type Entry, writeBackup } from '../../adapters/store/backup/file.js';
import { packChunk } from '../../adapters/store/log-chunk.js';
import type { Fact } from '../../events/facts.js';
import { subjects } from '../../events/subjects.js';
import { TestFarm } from '../support/farm.js';
import { builtRelease, WORKING_TREE } from '../released/build.js';
import { RELEASES } from '../released/releases.js';
import { tidily, timed } from './tools.js';

const BUILDERS = 20;
const COMMITS_IN_A_BUILD = 5;

/** Gives the numbers of messages and facts in the file. The rules of the version in `source` make the facts. */
export async function writeMadeUpBackup(path: string, builds: number, source = WORKING_TREE) {
  const { configFor, Workload } = await import(join(source, 'spec/bench/workload.ts'));
  const decided: Fact[] = [];
  const workload = new Workload(configFor(BUILDERS), 1, (facts) => decided.push(...facts));
  const data = await packChunk(0, Buffer.from('make: Nothing to be done.\n'));
  const [logs, commits]: Entry[][] = [[], []];
  for (let number = 1; number <= builds; number++) {
    workload.commit(number % BUILDERS);
    const [build] = workload.farm.builds.keys();
    for (const step of [0, 1, 2]) {
      const subject = subjects.log({ slave: 'linux', build, step, log: 'stdio' });
      logs.push({ stream: 'LOGS', seq: logs.length + 1, subject, headers: {}, data });
    }
    workload.finishOne();
    for (let left = COMMITS_IN_A_BUILD; left > 0; left--) {
      const facts = decided.splice(0, Math.ceil(decided.length / left));
      const headers = { Format: '1', 'First-Fact': `${facts[0].seq}`, Part: '1', Parts: '1' };
      const commit = Buffer.from(JSON.stringify(facts));
      commits.push({ stream: 'JOURNAL', seq: commits.length + 1, subject: subjects.journal, headers, data: commit });
    }
  }
  async function* entries() {
    yield* logs;
    yield* commits;
  }
  await writeBackup(path, entries());
  return { messages: logs.length + commits.length, facts: workload.farm.last.seq };
}

/** `version` is the directory of the programs. Both versions run the same `nats-server`, if `NATS_SERVER` names one. */
export const restoring = (builds: number, version = WORKING_TREE) =>
  tidily(async (t) => {
    const farm = await TestFarm.create(t);
    farm.configure({});
    const { messages, facts } = await writeMadeUpBackup(farm.path('backup'), builds, await builtRelease(RELEASES[0]));
    const ms = await timed(async () => {
      const program = join(version, 'dist', 'buildbot.cjs');
      const { code, output } = await farm.launch([process.execPath, program, 'restore', 'master', 'backup']).ended;
      assert.equal(code, 0, output);
      assert.ok(output.includes(`facts: ${facts};`), output);
    });
    return { messages, messagesPerSecond: (1000 * messages) / ms };
  });
