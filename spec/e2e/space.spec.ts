import { existsSync, mkdirSync } from 'node:fs';
import test from 'ava';
import { shell, TestFarm } from '../support/farm.js';

const ODD = 'old / one';

test("usage shows each builder's share, and prune removes what removed builders have left, and nothing else", async (t) => {
  const steps = [shell('seq 1000 | tee out; mkdir -p cache/a; chmod a-w cache'), { type: 'upload', files: 'out' }];
  const withBuilders = (builders, more = {}) => ({
    ...{ slaveLease: 3, ...more },
    schedulers: [{ type: 'singleBranch', name: 'main', branch: 'main', builders }],
    builders: builders.map((name) => ({ name, slaves: ['linux'], steps })),
  });
  const farm = await TestFarm.launch(t, withBuilders(['test', ODD]));
  const usage = async () => JSON.parse((await farm.ask('usage', ['--json'])).stdout);
  await farm.sendchange();
  await farm.factsNumbering('build.finished', 2);
  mkdirSync(farm.path('slave-1/mine'));
  const { streams, builders } = await usage();
  t.true(streams.find(({ stream }) => stream === 'BLOBS').bytes > 3893);
  t.like(builders, [{ artifacts: 3893 }, { artifacts: 3893 }]);
  t.true(builders[0].logs >= 3893);

  farm.configure(withBuilders(['test'], { retention: { logs: { maxBytes: 1 } } }));
  await farm.buildbot('reconfig', 'master');
  t.like(await farm.fact('slave.checked'), { leftovers: [ODD] });
  await farm.fact('logs.removed');
  const { stdout } = await farm.ask('usage');
  t.regex(stdout, /^old \/ one \(removed\) +0 B +3.9 kB$/m);
  t.regex(stdout, /still has the directory of old \/ one; run "buildslave prune"/);

  const [, path] = /^would remove (.*)\n$/.exec((await farm.run('buildslave', ['prune', '-n', 'slave-1'])).stdout);
  t.true(existsSync(path));
  t.is((await farm.run('buildslave', ['prune', 'slave-1'])).stdout, `removed ${path}\n`);
  t.deepEqual([path, farm.path('slave-1/test'), farm.path('slave-1/mine')].map(existsSync), [false, true, true]);
  t.like(await farm.factsNumbering('slave.checked', 2), { leftovers: [] });
  t.deepEqual((await usage()).slaves, []);
});
