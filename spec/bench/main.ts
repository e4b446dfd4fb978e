// `npm run bench [PART...]`. docs/performance.md has the method.
import { existsSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { builtRelease } from '../released/build.js';
import { RELEASES } from '../released/releases.js';
import { blameTotals } from '../simulation/blame.js';
import { brokerMemory } from './broker-memory.js';
import { containerCosts } from './containers.js';
import { buildbot, buildloom, releasedAt } from './contenders.js';
import { crowd } from './crowd.js';
import { floor } from './floor.js';
import { longHistory } from './long-history.js';
import { longQueue } from './long-queue.js';
import { manyReaders } from './many-readers.js';
import { manyTests } from './many-tests.js';
import { tenBuilders, tries, uploadOf } from './real-work.js';
import { restoring } from './restore.js';
import { largeLog, queuedBuilds } from './side-by-side.js';
import { figure, MB, median, printTable, repeated } from './tools.js';

type Figures = Record<string, number>;

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const HISTORY_BUILDS = (process.env.HISTORY_BUILDS ?? '20 10000 100000 1000000').split(' ').map(Number);
const TESTED_BUILDS = Number(process.env.TESTED_BUILDS ?? 1000);
const RESTORED_BUILDS = Number(process.env.RESTORED_BUILDS ?? 20_000);

// Reading them would be the greater part of each start of Node.
delete process.env.NODE_EXTRA_CA_CERTS;

const LABELS = {
  bareNodeMs: 'A bare `node -e 0`, ms',
  nodeSpawnsPerSecond: 'Shells started by one Node process, a second',
  bashSpawnsPerSecond: 'Shells started by one bash, a second',
  buildsPerSecond: 'Builds a second',
  cpuMsPerBuild: 'CPU a build, master and broker, ms',
  latencyMs: '`sendchange` to first step, ms',
  latencyInBareNodes: 'The same, in starts of a bare Node just before',
  startMs: 'Start to ready, ms',
  idleMasterMb: 'Idle master and broker, MB',
  idleSlaveMb: 'Idle slave, MB',
  logSeconds: 'A large log stored and the next build started, s',
  peakMasterMb: 'Peak of the master, MB',
  peakBrokerMb: 'Peak of the broker, MB',
  peakSlaveMb: 'Peak of the slave, MB',
  tryMs: 'From launching `try`, ms',
  firstTryMs: 'The first try on the slave, ms',
  historyCopies: 'Copies of the history',
  fetches: 'Fetches for a commit',
  firstCommitMs: 'The first commit on all ten, ms',
  nextCommitMs: 'The next, ms',
  uploadMs: '`upload`, ms',
  tarMs: '`tar` and `gzip`, ms',
  oldLogMs: 'The log of an old build, ms',
  firstBuildMs: 'Start to first build, ms',
  withoutHistoryMs: 'The same with no `state.sqlite`, ms',
  afterUpgradeMs: 'The same after an upgrade that changes a view, ms',
  allViewsSeconds: 'Start until all views are rebuilt, s',
  oneViewSeconds: 'Start until the view of builds is rebuilt, s',
  upgradeSeconds: '`upgrade-master` with no snapshot, views or packs, s',
  memoryMb: 'Master and broker, MB',
  slowestFilterMs: 'The slowest filtered list, ms',
  slowestQueryMs: "The slowest page's query, ms",
  changeUs: 'Taking a change, µs',
  endUs: 'Ending a build and starting the next, µs',
  p99Ms: 'Commit to subscriber, 99th percentile, ms',
  masterCpuMs: 'CPU a build in the master, ms',
  brokerCpuMs: 'CPU a build in the broker, ms',
  slavesCpuMs: 'CPU a build in the slaves, ms',
  readersServed: 'Readers that got the whole log',
  readingSeconds: 'Until the last has it, s',
  slowestBuildMs: 'The slowest trivial build meanwhile, ms',
  messages: 'Messages',
  messagesPerSecond: 'Messages a second',
  logBrokerCpuSeconds: 'CPU for a large log in the broker, s',
  journalKb: 'Journal for each build, kB',
  historyKb: '`state.sqlite` for each build, kB',
  logsKb: 'Stored logs for each build, kB',
  earlyDecisionMs: 'Answer to a command in the first tenth, ms',
  lateDecisionMs: 'The same in the last tenth, ms',
  slowestDecisionMs: 'The slowest answer, ms',
  listMs: '`buildbot tests --json`, ms',
  planted: 'Breaking commits',
  bisections: 'Bisections',
  found: 'Culprits found',
  innocentsNamed: 'Innocent commits named',
  guiltyTries: 'Tries that break a test',
  guiltyToldNew: 'Of those, told `new`',
  innocentTriesFailed: 'Innocent tries that failed',
  innocentToldNew: 'Of those, told `new`',
  bareExecMs: 'A bare `exec` of `true`, ms',
  containedStepMs: 'The same as a step, ms',
  containedStepInExecs: 'That, in bare ones',
  containerOnceMs: 'Once in a build, to start and end its container, ms',
  stepsCpuMs: "CPU a build in the steps' processes, ms",
};

/** Runs the columns in turn, round after round, so that a machine's drift falls on all alike. */
async function compare(title: string, rounds: number, columns: Record<string, () => Promise<Figures>>) {
  const measures = Object.values(columns);
  const results = await repeated(rounds, () => repeated(measures.length, (column) => measures[column]()));
  const rows = Object.keys(results[0][0]).map((key) => {
    const medians = measures.map((_, column) => median(results.map((round) => round[column][key])));
    const ratio = medians.length === 2 ? [medians[0] && medians[1] ? figure(medians[1] / medians[0]) : ''] : [];
    return [LABELS[key], ...medians.map((value) => (Number.isFinite(value) ? figure(value) : '')), ...ratio];
  });
  printTable([title, ...Object.keys(columns), ...(measures.length === 2 ? ['Ratio'] : [])], rows);
}

const isInstalled = Object.values(buildbot.programs).every(([program]) => existsSync(program));
const contenders = isInstalled && !process.env.ALONE ? [buildbot, buildloom] : [buildloom];
const each = (measure) => Object.fromEntries(contenders.map((contender) => [contender.name, () => measure(contender)]));

const PARTS = {
  floor: () => compare('The floor', ROUNDS, { 'This machine': floor }),
  tries: () =>
    compare(
      'A try of 30,000 files',
      1,
      each((contender) => tries(contender, 'large')),
    ),
  real: () =>
    compare(
      'A try of a real repository',
      1,
      each((contender) => tries(contender, 'real')),
    ),
  warm: () =>
    compare(
      'A try of 200 C files, with make',
      1,
      each((contender) => tries(contender, 'compiled', 'make', true)),
    ),
  builders: () => compare('Ten builders of a real repository', 1, each(tenBuilders)),
  upload: () =>
    compare('An upload', 1, { '3,000 files': () => uploadOf(3000), '50,000 files': () => uploadOf(50_000) }),
  containers: async () => {
    for (const engine of ['podman', 'docker'] as const) {
      await compare('A step in a container', 1, { [engine]: () => containerCosts(engine) });
    }
  },
  trivial: async () => {
    const release = releasedAt(await builtRelease(RELEASES[0]));
    await compare('200 queued builds', ROUNDS, {
      'The first release': () => queuedBuilds(release),
      'This version': () => queuedBuilds(buildloom),
    });
  },
  builds: () => compare('200 queued builds, 4 slaves', ROUNDS, each(queuedBuilds)),
  log: () =>
    compare(
      'A step prints 100 MB',
      ROUNDS,
      each((contender) => largeLog(contender, 100)),
    ),
  gigabyte: () => compare('A step prints 1,000 MB', 1, { Buildloom: () => largeLog(buildloom, 1000) }),
  memory: () => compare('GOMEMLIMIT', 1, { off: () => brokerMemory('off'), '150MiB': () => brokerMemory('150MiB') }),
  readers: () =>
    compare('300 readers of a log of 5 MB', 1, {
      "This version's clients": () => manyReaders(300, 5),
      "The first release's": async () => manyReaders(300, 5, await builtRelease(RELEASES[0])),
    }),
  restore: () =>
    compare('A restore', 1, {
      'The first release': async () => restoring(RESTORED_BUILDS, await builtRelease(RELEASES[0])),
      'This version': () => restoring(RESTORED_BUILDS),
    }),
  history: () =>
    compare(
      'A long history',
      1,
      Object.fromEntries(HISTORY_BUILDS.map((builds) => [`${figure(builds)} builds`, () => longHistory(builds)])),
    ),
  tests: () =>
    compare(`${figure(TESTED_BUILDS)} builds`, 1, {
      '20 tests': () => manyTests(20, TESTED_BUILDS),
      '20,000 tests': () => manyTests(20_000, TESTED_BUILDS),
    }),
  blame: async () => {
    for (const hasReports of [true, false]) {
      const columns = [0, 0.02, 0.1].map((flakeRate) => [
        `${100 * flakeRate}%`,
        () => blameTotals([1, 100], { flakeRate, hasReports }),
      ]);
      await compare(`Three tests flake, ${hasReports ? 'with' : 'without'} reports`, 1, Object.fromEntries(columns));
    }
  },
  queue: () =>
    compare('Waiting requests, builders', ROUNDS, {
      '2,000, 50': () => longQueue(2000, 50),
      '20,000, 500': () => longQueue(20_000, 500),
    }),
  crowd: () =>
    compare('Slaves, subscribers', 1, { '100, 20': () => crowd(100, 20), '1,000, 200': () => crowd(1000, 200) }),
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = wanted.find((part) => !Object.hasOwn(PARTS, part));
if (unknown !== undefined) {
  console.error(`there is no part "${unknown}"; name any of ${Object.keys(PARTS).join(', ')}`);
  process.exit(1);
}
if (!isInstalled) console.error("Buildbot is left out; to compare, install Debian's buildbot and buildbot-worker");
console.log(
  `${cpus().length} × ${cpus()[0].model}, ${figure(totalmem() / MB / 1024)} GB, Node ${process.versions.node}`,
);
for (const part of wanted) await PARTS[part]();
