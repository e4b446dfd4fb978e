// Runs a small farm, and keeps its backup, its streams and what it showed: npx tsx spec/stored/record.ts NAME
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { fileURLToPath } from 'node:url';
import { openBasedir } from '../../adapters/platform/daemon/basedir.js';
import { LongWork } from '../../adapters/platform/system/long-work.js';
import { reachStore } from '../../adapters/store/broker/store-access.js';
import { packLogs } from '../../adapters/store/logs/packing.js';
import { contentsOf, sendTryJob, TRY_SCHEDULER } from '../support/contents.js';
import { shell, TestFarm } from '../support/farm.js';
import { createRepository } from '../support/git.js';
import { saveStreams } from './streams.js';

const target = fileURLToPath(new URL(process.argv[2] ?? 'format-1', import.meta.url));
if (existsSync(`${target}.backup`)) throw new Error('a stored farm is never made again; give a new name');

const chores: (() => unknown)[] = [];
const farm = await TestFarm.create({ teardown: (chore) => chores.push(chore) } as never);
// A build records its directory, so the slave's has a name that is nobody's.
const slave = '../example-slave';
mkdirSync(farm.path(slave));
chores.unshift(() => rmSync(farm.path(slave), { recursive: true }));
const builder = (name, ...steps) => ({ name, slaves: ['linux'], steps });
const steer = (command, ...args) => farm.ask(command, ['--passwd', 'debugpw', ...args]);
const user = (...args) => farm.ask('user', ['--username', 'admin', '--passwd', 'pw', ...args]);

const report = '<testsuite><testcase name="adds"/><testcase name="waits"><skipped/></testcase></testsuite>';
const config = {
  debugPassword: 'debugpw',
  userManager: { user: 'admin', password: 'pw' },
  locks: [{ name: 'bench' }],
  changeSources: [{ type: 'sendchange' }, { type: 'gitPoller', repourl: '../repository' }],
  schedulers: [
    { type: 'singleBranch', name: 'main', branch: 'main', treeStableTimer: 0.1, builders: ['test'] },
    { type: 'triggerable', name: 'next', builders: ['child'] },
    { type: 'periodic', name: 'rarely', periodicBuildTimer: 1e9, builders: ['child'] },
    TRY_SCHEDULER,
  ],
  builders: [
    builder(
      'test',
      shell(`echo café; echo more > side.log; echo '${report}' > report.xml`, {
        name: 'make',
        locks: ['bench'],
        logfiles: { side: 'side.log' },
      }),
      { type: 'junit', files: 'report.xml' },
      { type: 'upload', files: 'report.xml' },
      { type: 'trigger', schedulerNames: ['next'], waitForFinish: true },
    ),
    builder('child', shell('echo child')),
    builder('slow', shell('echo waiting; sleep 600')),
  ],
};

try {
  const disguise = farm.path('disguise.cjs');
  writeFileSync(disguise, "require('os').hostname = () => 'example'; require('module').syncBuiltinESMExports();");
  process.env.NODE_OPTIONS = `--require ${disguise}`;
  createRepository(farm.path('repository')).commit({ file: '' });
  farm.configure(config);
  await farm.buildbot('start', 'master');
  await farm.fact('poller.advanced');
  await farm.addSlave(slave);
  await user('--op', 'add', '--info', 'git=alice', '--info', 'git=carol');
  await user(
    '--op',
    'update',
    '--info',
    'alice:email=alice@example.org',
    '--bb_username',
    'alice',
    '--bb_password',
    'pw',
  );
  await user('--op', 'remove', '--ids', 'carol');
  await farm.sendchange('--vc', 'git', '--revision', 'abc123', 'file');
  await farm.finished(1);
  farm.configure({ ...config, retention: { logs: { maxBytes: 1 }, artifacts: { maxBytes: 1 } } });
  await farm.buildbot('reconfig', 'master');
  await Promise.all([farm.fact('logs.removed'), farm.fact('artifacts.removed')]);
  farm.configure(config);
  await farm.buildbot('reconfig', 'master');
  await sendTryJob(farm);
  await farm.fact('try.finished');
  farm.configure({ ...config, retention: { patches: { maxAge: 0.001 }, abandonedUploads: { maxAge: 0.001 } } });
  await farm.buildbot('reconfig', 'master');
  await farm.fact('uploads.removed');
  farm.configure(config);
  await farm.buildbot('reconfig', 'master');
  await sendTryJob(farm);
  await farm.fact('try.finished', { job: 2 });
  const { link, leave } = (await reachStore(
    openBasedir(farm.path('master'), 'buildmaster'),
    'in place',
    console.error,
  ))!;
  chores.push(leave);
  // The later builds' logs stay unpacked.
  await packLogs(link, new LongWork(console.error, new AbortController().signal));
  await steer('force', 'nothing').catch(() => {});
  await steer('force', 'slow');
  await farm.fact('step.started', { builder: 'slow' });
  await farm.kill(slave);
  await farm.run('buildslave', ['start', slave]);
  await farm.fact('step.started', { builder: 'slow', number: 2 });
  await steer('cancel', 'slow', '2');
  await farm.finished(2, 'slow');
  await farm.run('buildslave', ['stop', '--clean', slave]);
  await steer('force', 'child');
  farm.configure({ ...config, builders: config.builders.slice(0, 2) });
  await farm.buildbot('reconfig', 'master');

  await farm.buildbot('stop', '--clean', 'master');
  await farm.buildbot('start', 'master');
  const { views, files } = await contentsOf(farm);
  await farm.buildbot('backup', 'master', 'backup');
  const backup = readFileSync(farm.path('backup'));
  const lines = [{ files }, ...Object.entries(views).flatMap(([view, rows]) => rows.map((row) => ({ view, row })))];
  const shown = lines.map((line) => `${JSON.stringify(line)}\n`).join('');
  for (const own of [farm.root, `"${hostname()}"`]) {
    const leak = [backup.toString(), shown].find((text) => text.includes(own));
    if (leak) throw new Error(`the farm gives away ${own}: ${leak.slice(0, leak.indexOf(own)).slice(-200)}`);
  }
  await saveStreams(farm, `${target}.streams`);
  writeFileSync(`${target}.backup`, backup);
  writeFileSync(`${target}.jsonl`, shown);
} finally {
  for (const chore of chores.reverse()) await chore();
}
