// A farm that bisects and compares tries, through crashes and lost messages. It counts how often the farm is right.
import assert from 'node:assert/strict';
import { informNext } from '../../adapters/services/examiner/evidence.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { checkConfig } from '../../events/config/check.js';
import { historyOf } from '../support/history.js';
import { builder, onMain, valueOf } from '../support/simulated-master.js';
import { TESTING_STEPS } from '../support/test-runs.js';
import { auditEndings } from './audit.js';
import { Master } from './master.js';
import { type Conditions, GUILTY_PATCH, Project } from './project.js';
import { Slave } from './slave.js';
import { World } from './world.js';

const ROUNDS = 4;
const CALM_LIMIT_MS = 3600_000;

const configFor = ({ hasReports }: Conditions) =>
  valueOf(
    checkConfig({
      slaves: [{ name: 'linux', password: 'pw', pool: true }],
      schedulers: [
        onMain({ treeStableTimer: 5 }),
        { type: 'tryUserpass', name: 'try', builders: ['test'], users: { try: 'pw' }, compareWithBase: true },
      ],
      builders: [
        builder('test', {
          bisect: true,
          steps: [{ type: 'git', repourl: 'repo' }, ...TESTING_STEPS.slice(0, hasReports ? 3 : 2)],
        }),
      ],
    }),
  );

/** The real examiner, which dies with its master. */
function keepExamining(world: World, master: Master, project: Project) {
  const history = historyOf([]);
  let busy;
  const look = () => {
    world.clock.after(1000, look);
    const { loop } = master;
    if (!loop || busy === loop) return;
    busy = loop;
    const read = async (reader) => {
      const value = await loop.read(reader);
      for (const fact of master.journal.slice(history.mark.seq)) history.apply(fact);
      return value;
    };
    informNext({
      history,
      read,
      submit: (input) => loop.submit(input),
      readList: async ({ id }) => project.lists.get(id),
    }).then(
      () => busy === loop && (busy = null),
      (error) => master.failures.push(error),
    );
  };
  look();
}

async function runRounds(world: World, project: Project, master: Master, slaves: Slave[]) {
  const isIdle = ({ farm } = master.loop!) =>
    farm.buildsets.size + farm.bisections.size + farm.comparisons.size + farm.flakyTests.unexamined.length === 0 &&
    farm.last.seq === master.journal.length &&
    farm.master.context.inboxPosition === master.inbox.length &&
    farm.schedulers.get('main').matches('idle');
  async function untilIdle() {
    for (let waitedMs = 0; waitedMs === 0 || !master.loop || !isIdle(); waitedMs += 10_000) {
      assert.deepEqual(master.failures, []);
      assert.ok(waitedMs < CALM_LIMIT_MS, 'the farm is stuck');
      for (const process of [master, ...slaves]) process.start();
      await world.clock.advance(world.upTo(10_000));
      if (world.mishap(0.1)) world.pick([master, ...slaves]).crash();
      if (world.mishap(0.1)) master.takeSnapshot();
    }
  }
  const announce = (...revisions: string[]) => {
    for (const revision of revisions) {
      master.post({ type: 'change.submit', ...BLANK_CHANGE, who: `author of ${revision}`, branch: 'main', revision });
    }
  };
  const sendTry = (hash: string) => {
    const patch = { level: 1, blob: { owner: null, hash, bytes: 1 } };
    const source = { branch: null, revision: project.tip, repository: '', project: '', codebase: '', patch };
    master.post({ type: 'try.submit', jobId: hash, who: '', comment: '', builders: [], properties: {}, source });
  };
  const planted: string[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    announce((project.tip = project.commit([project.tip], [], ['a', 'b'])));
    await untilIdle();
    const { pushed, culprit } = project.push(2 + world.upTo(29), world.random() < 0.75 ? [world.pick(['a', 'b'])] : []);
    announce(...pushed);
    if (culprit) planted.push(culprit);
    await world.clock.advance(6000 + world.upTo(30_000));
    announce((project.tip = project.commit([project.tip], [])));
    for (const hash of [GUILTY_PATCH, `${round}`.repeat(64)]) sendTry(hash);
    await untilIdle();
  }
  return planted;
}

export async function simulateBlame(seed: number, conditions: Conditions) {
  const world = new World(Math.imul(seed, 0x85ebca6b));
  const project = new Project(world, conditions);
  const master = new Master(world, configFor(conditions), ({ to, order }) => {
    for (const slave of slaves) if (slave.instance === to.instance) slave.receive(order);
  });
  const slaves = ['0', '1'].map((instance) =>
    Object.assign(new Slave(world, master, instance), { perform: project.perform }),
  );
  keepExamining(world, master, project);
  const planted = await runRounds(world, project, master, slaves);

  const { journal, loop } = master;
  auditEndings(journal);
  assert.equal(JSON.stringify(master.replay().save()), JSON.stringify(loop!.farm.save()));
  const all = (type: string) => journal.filter((fact) => fact.type === type);
  const named = [...new Set(all('bisection.finished').flatMap(({ culprit }) => culprit?.revision ?? []))];
  const verdicts = (isGuilty: boolean) =>
    all('comparison.finished').flatMap(({ job, verdict }) =>
      (all('try.submitted')[job - 1].jobId === GUILTY_PATCH) === isGuilty ? verdict : [],
    );
  return {
    planted: planted.length,
    bisections: all('bisection.finished').length,
    found: named.filter((revision) => planted.includes(revision)).length,
    innocentsNamed: named.filter((revision) => !planted.includes(revision)).length,
    guiltyTries: verdicts(true).length,
    guiltyToldNew: verdicts(true).filter((verdict) => verdict === 'new').length,
    innocentTriesFailed: verdicts(false).length,
    innocentToldNew: verdicts(false).filter((verdict) => verdict === 'new').length,
  };
}

export async function blameTotals([first, last]: readonly number[], conditions: Conditions) {
  const totals: Record<string, number> = {};
  for (let seed = first; seed <= last; seed++) {
    const counts = await simulateBlame(seed, conditions).catch((error) =>
      Promise.reject(new Error(`seed ${seed}: ${error.stack}`)),
    );
    for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
  }
  return totals;
}
