import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { eventually } from '../../../adapters/platform/system/waiting.js';
import { accountOf } from '../../../adapters/store/nats/dial.js';
import { Link } from '../../../adapters/store/nats/link.js';
import { store } from '../../../adapters/store/nats/requests.js';
import { formatAddress } from '../../../events/address.js';
import { shell, TestFarm } from '../../support/farm.js';
import { createRepository } from '../../support/git.js';
import { needs } from '../../support/needs.js';
import { SLAVE, startBroker } from './fixture.js';
import { slowWireTo } from './slow-wire.js';

/** 400 kbit/s. */
const BYTES_PER_SECOND = 50_000;

needs('git')('an artifact, a log and a patch each cross a slow link once, and the leases hold', async (t) => {
  const farm = await TestFarm.create(t);
  const [artifact, output] = [randomBytes(1_000_000), randomBytes(700_000)];
  const line = randomBytes(260_000).toString('hex');
  writeFileSync(farm.path('artifact'), artifact);
  writeFileSync(farm.path('output'), output);
  writeFileSync(farm.path('big.diff'), `--- /dev/null\n+++ b/big\n@@ -0,0 +1 @@\n+${line}\n`);
  createRepository(farm.path('repo')).commit({ file: '' });
  const steps = {
    artifact: [shell(['cp', farm.path('artifact'), '.']), { type: 'upload', files: 'artifact' }],
    log: [shell(['cat', farm.path('output')])],
    patch: [{ type: 'git', repourl: farm.path('repo'), branch: 'main' }, shell(['cp', 'big', farm.path('patched')])],
  };
  const names = Object.keys(steps);
  farm.configure({
    slaveLease: 9,
    slaves: names.map((name) => ({ name, password: 'pw' })),
    builders: names.map((name) => ({ name, slaves: [name], steps: steps[name] })),
    schedulers: [
      { type: 'singleBranch', name: 'main', branch: 'main', builders: ['artifact', 'log'] },
      { type: 'tryUserpass', name: 'try', builders: ['patch'], users: { alice: 'pw' } },
    ],
  });
  await farm.buildbot('start', 'master');
  const slowWire = () => slowWireTo(t, farm.address, BYTES_PER_SECOND);
  const wires = await Promise.all(
    names.map(async (name) => {
      const wire = await slowWire();
      await farm.run('buildslave', [
        'create-slave',
        farm.own(`${name}-slave`),
        formatAddress(wire.address),
        name,
        'pw',
      ]);
      await farm.run('buildslave', ['start', `${name}-slave`]);
      return wire;
    }),
  );
  const developer = await slowWire();
  await farm.sendchange();
  const login = [
    '--connect',
    'pb',
    '--master',
    formatAddress(developer.address),
    '--username',
    'alice',
    '--passwd',
    'pw',
  ];
  await farm.buildbot('try', ...login, '--diff', 'big.diff', '-p', '1');

  for (const name of names) t.like(await farm.finished(1, name), { result: 'success' });
  t.false((await farm.journal()).some(({ type }) => type === 'slave.detached'));
  await farm.ask('artifacts', ['artifact', '1', '--dir', 'fetched']);
  t.true(artifact.equals(readFileSync(farm.path('fetched/artifact'))));
  t.true(output.equals(await farm.rawLog('log', 1)));
  t.is(readFileSync(farm.path('patched'), 'utf8'), `${line}\n`);
  // A piece that was sent twice would show here. An answer is in base64.
  const carried = [wires[0].up, wires[1].up, developer.up, wires[2].down].map(({ bytes }) => bytes);
  const sizes = [artifact.length, output.length, line.length, (line.length * 4) / 3];
  for (const [i, bytes] of carried.entries()) {
    t.true(bytes > sizes[i] && bytes < sizes[i] * 1.1, `${bytes} for ${sizes[i]}`);
  }
});

test('a link that dies during a large message is given up like any other', async (t) => {
  const wire = await slowWireTo(t, (await startBroker(t)).address, BYTES_PER_SECOND);
  const link = await Link.open(wire.address, accountOf(SLAVE));
  t.teardown(() => link.close());
  const storing = store(link, 'bb.log.linux.b.0.stdio', randomBytes(4_000_000));
  t.true(await eventually(() => wire.up.bytes > 20_000, 60_000));
  wire.up.isDead = wire.down.isDead = true;
  await t.throwsAsync(storing, { message: /did not answer/ });
});
