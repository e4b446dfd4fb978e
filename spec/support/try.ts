import type { ExecutionContext } from 'ava';
import type { Driver, Project } from '../adapters/vcs/drivers/driver.js';
import { addFiles } from '../adapters/vcs/drivers/edits.js';
import { gitDriver } from '../adapters/vcs/drivers/git.js';
import { TestFarm } from './farm.js';
import { snapshotOf } from './trees.js';

export const netstrings = (...fields: (string | Buffer)[]) =>
  Buffer.concat(
    fields.flatMap((field) => [`${Buffer.byteLength(field)}:`, field, ','].map((part) => Buffer.from(part))),
  );

function commitTwoFiles(project: Project) {
  addFiles(project, { file: 'one\n', 'sub/other': 'other\n' });
  project.commit();
}

type Options = {
  firstCommit?: (project: Project) => unknown;
  driver?: Driver;
  builders?: (farm: TestFarm) => Record<string, object[]>;
  terms?: object;
  config?: object;
};

/** A developer's tree with one commit, and a farm whose builders check it out and then run their own steps. */
export async function tryFarm(
  t: ExecutionContext,
  { driver = gitDriver, firstCommit = commitTwoFiles, builders = () => ({ test: [] }), terms, config }: Options = {},
) {
  let project;
  const farm = await TestFarm.launch(t, (farm) => {
    project = driver.create(farm.root);
    firstCommit(project);
    const steps = builders(farm);
    const open = { builders: Object.keys(steps), ...terms };
    return {
      ...config,
      debugPassword: 'debugpw',
      builders: Object.keys(steps).map((name) => ({ name, slaves: ['linux'], steps: [project.step, ...steps[name]] })),
      schedulers: [
        { type: 'tryUserpass', name: 'try', users: { alice: 'pw' }, ...open },
        { type: 'tryJobdir', name: 'inlet', jobdir: 'job dir', ...open },
      ],
    };
  });
  const overPb = ['--master', farm.master, '--username', 'alice', '--passwd', 'pw'];
  const startTry = (args: string[], options = {}) =>
    farm.start('buildbot', ['try', ...args], { cwd: project.tree, ...options });
  return {
    farm,
    project,
    overPb,
    startTry,
    runTry: (args: string[], options = {}) => startTry(args, options).ended,
    assertSameTrees: () => t.deepEqual(snapshotOf(farm.path('slave-1', 'test', 'build')), snapshotOf(project.tree)),
  };
}
