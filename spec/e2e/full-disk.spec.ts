import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import test from 'ava';
import { formatAddress } from '../../events/address.js';
import { github, hash } from '../adapters/services/forge-hooks/payloads.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { freeLoopbackAddress } from '../support/ports.js';
import { builtFile } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

const UNSHARE = ['unshare', '--map-root-user', '--mount'];
const mayMount = spawnSync(UNSHARE[0], [...UNSHARE.slice(1), 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;
const withMounts = mayMount ? test : (title, body) => test.skip(`${title} (needs user namespaces)`, body);

/** Runs a daemon on a small disk that only it can see, and that goes when it ends. */
async function onSmallDisk(farm: TestFarm, program: string, basedir: string) {
  mkdirSync(farm.path('disk'));
  const script = `mount -t tmpfs -o size=32m none disk && cp -a ${basedir}/. disk && exec "$@"`;
  const argv = [process.execPath, builtFile(`${program}.cjs`), 'start', '--nodaemon', 'disk'];
  const daemon = farm.launch([...UNSHARE, 'sh', '-c', script, 'sh', ...argv]);
  const filler = `/proc/${daemon.child.pid}/cwd/filler`;
  const stop = () => (daemon.child.kill(), daemon.ended);
  const fill = () => farm.launch(['sh', '-c', 'cat /dev/zero > "$0"', filler]).ended;
  return { ...daemon, stop, fill, free: () => farm.launch(['rm', filler]).ended };
}

const SECRET = 'known-to-the-forge';
const COUNTING = Array.from({ length: 100_000 }, (_, i) => `${i + 1}\n`).join('');

withMounts('a master with a full disk refuses changes, and loses no running build', async (t) => {
  const farm = await TestFarm.create(t);
  const gate = farm.gate();
  const web = formatAddress(await freeLoopbackAddress());
  farm.configure({
    changeSources: [{ type: 'sendchange' }, { type: 'githubHook', secret: SECRET }],
    status: [{ type: 'listener' }, { type: 'web', listen: web }],
    ...building(shell(`${gate.wait}; seq 100000`)),
  });
  const push = github.request(github.push('refs/heads/other', hash(1), []), SECRET);
  const deliver = () => fetch(`http://${web}/hooks/github`, { method: 'POST', ...push });
  const master = await onSmallDisk(farm, 'buildbot', 'master');
  t.teardown(master.stop);
  await master.prints(/is running on/);
  await farm.addSlave('slave');
  await farm.sendchange();
  await farm.fact('step.started');

  await master.fill();
  await gate.open();
  const change = ['--master', farm.master, '--who', 'bob', '--branch', 'other', '--comments', 'x'.repeat(20_000)];
  assertRefused(t, await farm.attempt('buildbot', ['sendchange', ...change]), /not sent: the master's disk is full/);
  const refusal = await deliver();
  t.is(refusal.status, 503);
  t.regex((await refusal.json()).error, /disk is full/);

  await master.free();
  // The master restarts its broker now, which would cut off a command that had just connected.
  await master.prints(/the broker has died; starting it again/);
  t.like(await farm.finished(), { result: 'success' });
  t.is(`${await farm.rawLog('test', 1)}`, COUNTING);
  await farm.sendchange('--who', 'carol');
  t.like(await farm.fact('change.added', { change: 2 }), { who: 'carol' });
  t.deepEqual(await (await deliver()).json(), { commits: 1 }, 'the refused delivery does not count as seen');
});

withMounts(
  'a slave with a full disk goes on delivering what its steps print, and takes no further build',
  async (t) => {
    let gate;
    const farm = await TestFarm.launch(
      t,
      (farm) => ({ slaveLease: 9, ...building(shell(`${(gate = farm.gate()).wait}; seq 100000`)) }),
      0,
    );
    await farm.run('buildslave', ['create-slave', 'slave', farm.master, 'linux', 'pw']);
    const slave = await onSmallDisk(farm, 'buildslave', 'slave');
    await farm.sendchange();
    await farm.fact('step.started');
    await slave.fill();
    await gate.open();
    t.like(await farm.finished(), { result: 'success' });
    t.is(`${await farm.rawLog('test', 1)}`, COUNTING);

    await farm.sendchange();
    await farm.fact('builder.delayed');
    t.regex((await farm.ask('queue')).stdout, /the disk is nearly full for the slave linux/);
    await slave.free();
    await farm.fact('step.started', { number: 2 });
  },
);
