// A store that takes minutes to open or close is too large for a spec, so a program around the real server does the work.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import test, { type ExecutionContext } from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { chooseServer } from '../../adapters/store/broker/binary.js';
import { TestFarm } from '../support/farm.js';

/** It writes before it starts the server, and after it has stopped it, for as long as the file of that name is there. */
const slowServer = (program: string, root: string) => `#!${process.execPath}
const { spawn, spawnSync } = require('node:child_process');
const { existsSync, writeFileSync } = require('node:fs');
const [program, root, args] = [${JSON.stringify(program)}, ${JSON.stringify(root)}, process.argv.slice(2)];
if (args[0] === '--version') process.exit(spawnSync(program, args, { stdio: 'inherit' }).status);
const work = (name, then) => {
  if (!existsSync(root + '/' + name)) return then();
  writeFileSync('/dev/null', Buffer.alloc(100_000));
  setTimeout(work, 50, name, then);
};
work('starting', () => {
  const server = spawn(program, args);
  process.on('SIGINT', () => server.kill('SIGINT')).on('SIGTERM', () => server.kill('SIGINT'));
  server.on('exit', () => {
    if (existsSync(root + '/frozen')) setInterval(() => {}, 1e6);
    else work('stopping', () => writeFileSync(root + '/state', 'whole'));
  });
});
`;

async function slowFarm(t: ExecutionContext, ...phases: string[]) {
  const farm = await TestFarm.create(t);
  farm.configure({});
  const { program } = await chooseServer(null, t.log);
  writeFileSync(farm.path('server.cjs'), slowServer(program, farm.root), { mode: 0o755 });
  for (const phase of phases) writeFileSync(farm.path(phase), '');
  const starting = farm.start('buildbot', ['start', 'master'], { env: { NATS_SERVER: farm.path('server.cjs') } });
  return { farm, starting, finish: (phase: string) => rmSync(farm.path(phase)) };
}

test('start and stop wait for a broker that works, beyond their limits, and say so', async (t) => {
  const { farm, starting, finish } = await slowFarm(t, 'starting', 'stopping');
  await starting.prints(/waiting for the broker to read its store; in 5 s/);
  finish('starting');
  t.is((await starting.ended).code, 0);

  const stopping = farm.start('buildbot', ['stop', 'master']);
  await stopping.prints(/waiting for the broker to write its state; in 25 s/);
  finish('stopping');
  const { code, output } = await stopping.ended;
  t.is(code, 0);
  t.notRegex(output, /killing/);
  t.true(existsSync(farm.path('state')));
  t.regex(
    readFileSync(farm.path('master/twistd.log'), 'utf8'),
    /read its store[^]*write its state[^]*buildmaster stopped/,
  );
  t.false(existsSync(farm.path('master/twistd.progress')));
});

test('a master that hangs while it waits is killed, and its broker still finishes', async (t) => {
  const { farm, starting, finish } = await slowFarm(t, 'stopping');
  await starting.ended;
  const stopping = farm.start('buildbot', ['stop', 'master']);
  await stopping.prints(/write its state/);
  process.kill(farm.pidOf('master'), 'SIGSTOP');
  await stopping.prints(/buildmaster \d+ has not stopped within 20 s; killing it[^]*write its state/);
  finish('stopping');
  t.regex((await stopping.ended).stdout, /stopped the broker that it left running/);
  t.true(existsSync(farm.path('state')));
});

test('a broker that neither stops nor works is killed', async (t) => {
  const { farm, starting } = await slowFarm(t, 'frozen');
  await starting.ended;
  const broker = new PidFile(farm.path('master/broker'), 'nats').holder();
  await farm.buildbot('stop', 'master');
  t.false(broker.isAlive());
  t.regex(readFileSync(farm.path('master/twistd.log'), 'utf8'), /makes no progress; killing it\n.*buildmaster stopped/);
});
