import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import test from 'ava';
import { connect } from 'nats';
import { commandLine } from '../../adapters/platform/text/command-line.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { builtFile, startProcess } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

test.serial('statuslog prints a line an event, and misses none while the master restarts', async (t) => {
  const farm = await TestFarm.launch(t, building(shell('exit 3', { name: 'unit' })));
  const statuslog = farm.start('buildbot', ['statuslog', farm.master]);
  await statuslog.prints(/idle None\n/);

  // Held still, it cannot hear the first build live.
  statuslog.child.kill('SIGSTOP');
  await farm.buildbot('restart', 'master');
  await farm.sendchange('--who', 'eve\nbuildFinished 0\x1b[2J');
  await farm.finished();
  statuslog.child.kill('SIGCONT');
  await statuslog.prints(/#1 failure\n/);
  await farm.sendchange();
  await statuslog.prints(/#2 failure\n/);

  const lines = statuslog.soFar().stdout.split('\n');
  const build = (number) => [
    `buildStarted test #${number}`,
    'stepStarted test unit',
    'stepFinished test unit (2, ["exit code 3"])',
    `buildFinished 2 test #${number} failure`,
  ];
  t.deepEqual(lines.slice(0, 3), ['connected', 'builderAdded test', 'builderChangedState test idle None']);
  t.deepEqual(
    lines.filter((line) => line && !/^(builder|slave|ETA)/.test(line)),
    [
      ...['connected', 'lost connection', 'connected'],
      ...['changeAdded 1 main eve\\nbuildFinished 0\\x1b[2J', ...build(1), 'changeAdded 2 main alice', ...build(2)],
    ],
  );
  assertRefused(t, await farm.attempt('buildbot', ['statuslog', farm.master, '-p', 'wrong']), /refused the login/);
});

test.serial('builds and log show what was built', async (t) => {
  const noise = randomBytes(5_000_000);
  let gate;
  const farm = await TestFarm.launch(t, (farm) => {
    gate = farm.gate();
    writeFileSync(farm.path('noise'), noise);
    const steps = [
      shell(`printf 'so far'; ${gate.wait}`, { name: 'slow' }),
      shell(['cat', farm.path('noise')], { name: 'noisy' }),
    ];
    return {
      schedulers: ['main', 'other'].map((branch) => ({
        type: 'singleBranch',
        name: branch,
        branch,
        builders: [branch],
      })),
      builders: [
        { name: 'main', slaves: ['linux'], steps },
        { name: 'other', slaves: ['linux'], steps: [shell('false')] },
      ],
    };
  });
  const listed = async (...args) =>
    JSON.parse((await farm.ask('builds', ['--json', ...args])).stdout).map(
      (b) => `${b.builder}/${b.number} ${b.result}`,
    );
  const attempt = (command, ...args) => farm.attempt('buildbot', [command, '-m', farm.master, ...args]);
  t.is((await farm.ask('builds')).stdout, 'no builds yet\n');

  await farm.sendchange('--revision', 'abc');
  await farm.fact('step.started');
  const follower = farm.start('buildbot', ['log', '-m', farm.master, 'main', '1', '--follow', '--raw']);
  await follower.prints(/so far/);
  t.regex(
    (await farm.ask('log', ['main', '1'])).stdout,
    /^==> slow: .*\nso far\n<== slow: running\n=== main\/1: running\n$/,
  );
  t.deepEqual(await listed(), ['main/1 null']);
  await gate.open();
  t.true((await follower.ended).bytes.equals(Buffer.concat([Buffer.from('so far'), noise])));
  t.true((await farm.rawLog('main', 1, '--step', 'noisy')).equals(noise));

  const log = commandLine([
    process.execPath,
    builtFile('buildbot.cjs'),
    'log',
    '-m',
    farm.master,
    'main',
    '1',
    '--raw',
  ]);
  const headed = await startProcess(['sh', '-c', `{ ${log}; echo "exit $?" >&2; } | head -c 6`]).ended;
  t.like(headed, { stdout: 'so far', stderr: 'exit 0\n' });

  await farm.sendchange('--branch', 'other', '--who', 'two\nlines');
  await farm.finished(1, 'other');
  t.deepEqual(await listed(), ['other/1 failure', 'main/1 success']);
  t.deepEqual(await listed('--limit', '1'), ['other/1 failure']);
  t.deepEqual(await listed('--builder', 'main', '--limit', '1'), ['main/1 success']);
  t.regex(
    (await farm.ask('builds')).stdout,
    /^BUILDER +NUMBER +RESULT.*\nother +1 +failure .* two\\nlines\nmain +1 +success .* main +abc +linux +alice\n$/,
  );

  assertRefused(t, await attempt('builds', '--builder', 'mian'), /no builder "mian"; did you mean "main"/);
  assertRefused(t, await attempt('log', 'main', '2'), /no build 2 of "main"/);
  assertRefused(t, await attempt('log', 'main', '1', '--step', 'lint'), /its steps are: slow, noisy/);
});

test.serial('any NATS client can follow bb.status.>, which holds no password or configuration', async (t) => {
  const config = {
    slaves: [{ name: 'linux', password: 'slave-secret' }],
    ...building(shell('true', { env: { KEY: 'env-secret' } })),
  };
  const farm = await TestFarm.launch(t, config, 0);
  const nats = await connect({ servers: farm.master, user: 'status.statusClient', pass: 'clientpw' });
  t.teardown(() => nats.close());
  const subscription = nats.subscribe('bb.status.>');
  await nats.flush();

  farm.configure({ ...config, mergeRequests: true });
  await farm.buildbot('reconfig', 'master');
  await farm.addSlave('slave', { password: 'slave-secret' });
  await farm.sendchange();
  const facts = [];
  for await (const message of subscription) {
    facts.push(message.json());
    t.is(message.subject, `bb.status.${facts.at(-1).type}`);
    if (facts.at(-1).type === 'build.finished') break;
  }

  t.true(facts.every(({ seq, at }, index) => seq === facts[0].seq + index && at > 0));
  t.deepEqual(Object.keys(facts.find(({ type }) => type === 'config.loaded')).sort(), ['at', 'seq', 'type', 'v']);
  t.notRegex(JSON.stringify(facts), /slave-secret|env-secret|changepw|clientpw/);
});
