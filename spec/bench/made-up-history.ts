// The messages of a quiet farm: five commits and three short logs for each build.
import { join } from 'node:path';
import type { Entry } from '../../adapters/store/backup/file.js';
import { packChunk } from '../../adapters/store/logs/log-chunk.js';
import { subjects } from '../../events/subjects.js';
import { WORKING_TREE } from '../released/build.js';
import { writeEntries } from '../support/backups.js';

export const BUILDERS = 20;
const COMMITS_IN_A_BUILD = 5;

export const shortLog = (build: string, step: number) =>
  Buffer.from(`make: step ${step} of ${build} has nothing to do.\n`);

/** The rules of the version in `source` make the facts. */
export async function* madeUpHistory(builds: number, source = WORKING_TREE, logOf = shortLog): AsyncIterable<Entry> {
  const { configFor, Workload } = await import(join(source, 'spec/bench/workload.ts'));
  const decided = [];
  const workload = new Workload(configFor(BUILDERS), 1, (facts) => decided.push(...facts));
  let [chunks, commits] = [0, 0];
  for (let number = 1; number <= builds; number++) {
    workload.commit(number % BUILDERS);
    const [build] = workload.farm.builds.keys();
    for (const step of [0, 1, 2]) {
      const subject = subjects.log({ slave: 'linux', build, step, log: 'stdio' });
      yield { stream: 'LOGS', seq: ++chunks, subject, headers: {}, data: await packChunk(0, logOf(build, step)) };
    }
    workload.finishOne();
    for (let left = COMMITS_IN_A_BUILD; left > 0; left--) {
      const facts = decided.splice(0, Math.ceil(decided.length / left));
      const headers = { Format: '1', 'First-Fact': `${facts[0].seq}`, Part: '1', Parts: '1' };
      yield {
        stream: 'JOURNAL',
        seq: ++commits,
        subject: subjects.journal,
        headers,
        data: Buffer.from(JSON.stringify(facts)),
      };
    }
  }
}

/** Gives the numbers of messages and facts in the file. */
export async function writeMadeUpBackup(path: string, builds: number, source = WORKING_TREE, logOf = shortLog) {
  let [messages, lastCommit] = [0, Buffer.from('[]')];
  async function* counted() {
    for await (const entry of madeUpHistory(builds, source, logOf)) {
      messages++;
      if (entry.stream === 'JOURNAL') lastCommit = entry.data;
      yield entry;
    }
  }
  await writeEntries(path, counted());
  return { messages, facts: JSON.parse(`${lastCommit}`).at(-1).seq };
}
