import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { PidFile } from '../../adapters/platform/daemon/pid-file.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { builtFile, Sandbox } from '../support/sandbox.js';
import { assertRefused } from './refusal.js';

const BUILDSLAVE = `'${process.execPath}' '${builtFile('buildslave.cjs')}'`;

const poolOf = (onDemand: object) => ({
  slaves: [{ name: 'linux', password: 'hush', pool: true, onDemand }],
  debugPassword: 'pw',
});

test('six builds take a pool from no machines to three and back, with the master killed in the middle', async (t) => {
  const farm = await TestFarm.launch(
    t,
    (farm) => ({
      ...poolOf({
        start: `echo $BUILDLOOM_MACHINE >> ../started; exec ${BUILDSLAVE} run ../cloud/$BUILDLOOM_MACHINE`,
        stop: `test ! -d ../cloud/$BUILDLOOM_MACHINE || ${BUILDSLAVE} stop ../cloud/$BUILDLOOM_MACHINE`,
        ...{ max: 3, idle: 0.5 },
      }),
      ...building(shell({ interpolate: `env | grep -c hush; cat ${farm.root}/gate-%(prop:buildnumber)s` })),
    }),
    0,
  );
  const gates = [1, 2, 3, 4, 5, 6].map((number) => farm.gate(`gate-${number}`));
  t.regex((await farm.ask('slaves')).stdout, /offline +linux has 0 of at most 3 machines/);
  await Promise.all(gates.map(() => farm.ask('force', ['-p', 'pw', 'test'])));
  await farm.factsNumbering('step.started', 3);
  const machines = readdirSync(farm.path('cloud')).map((machine) => farm.own('cloud', machine));
  t.regex((await farm.ask('queue')).stdout, /all slaves are busy \(linux\); linux has 3 of at most 3 machines/);

  await farm.kill('master');
  await gates[0].open();
  await farm.buildbot('start', 'master');
  for (const gate of gates.slice(1)) await gate.open();
  await farm.factsNumbering('machine.stopped', 3);

  t.deepEqual(
    (await farm.builds()).map(({ result }) => result),
    Array(6).fill('success'),
  );
  t.is((await farm.rawLog('test', 1)).toString(), '0\n');
  t.is(readFileSync(farm.path('started'), 'utf8').trim().split('\n').length, 3);
  t.deepEqual(
    machines.filter((machine) => new PidFile(machine).holder()),
    [],
  );
  t.deepEqual(readdirSync(farm.path('master', 'machines')), []);
});

test('a start that fails and a stop that fails are told with their last words, and without the password', async (t) => {
  const onDemand = { start: 'echo no quota for $BUILDLOOM_PASSWORD >&2; exit 3', stop: ['no-such-program'], max: 1 };
  const farm = await TestFarm.launch(t, poolOf(onDemand), 0);
  await farm.ask('force', ['-p', 'pw', 'test']);
  await farm.fact('machine.stuck');
  t.regex(
    (await farm.ask('queue')).stdout,
    /1 that could not be stopped, .*its start command exited with 3: no quota for \*\*\*/,
  );
  t.regex(
    (await farm.ask('slaves')).stdout,
    /still to be stopped, since its stop command could not be run: .*no-such-program/,
  );

  farm.configure(poolOf({ ...onDemand, stop: 'true' }));
  await farm.buildbot('reconfig', 'master');
  await farm.fact('machine.stopped');
});

test('buildslave run names the variable that it lacks', async (t) => {
  const env = { BUILDLOOM_MASTER: '127.0.0.1:1', BUILDLOOM_SLAVE: 'linux' };
  assertRefused(
    t,
    await new Sandbox(t).attempt('buildslave', ['run', 'slave'], { env }),
    /BUILDLOOM_PASSWORD is not set/,
  );
});
