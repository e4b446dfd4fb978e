import { readFileSync } from 'node:fs';
import test from 'ava';
import { birthOf } from '../../adapters/platform/os/posix/process-identity.js';
import { building, shell, TestFarm } from '../support/farm.js';
import { assertRefused } from './refusal.js';

async function farmWith(t, config) {
  const farm = await TestFarm.launch(t, config, 0);
  await farm.run('buildslave', ['create-slave', farm.own('slave'), farm.master, 'linux', 'pw']);
  const slaves = async () =>
    JSON.parse((await farm.ask('slaves', ['--json'])).stdout).filter(({ instance }) => instance);
  return {
    farm,
    slaves,
    buildslave: (...args: string[]) => farm.attempt('buildslave', [...args, 'slave']),
    results: async () => (await farm.builds()).map(({ result }) => result).sort(),
  };
}

test.serial('actors take work at once, up to maxBuilds each, and a clean stop lets all of it finish', async (t) => {
  const names = ['a', 'b', 'actor-2', 'last'];
  let gates;
  const { farm, slaves, buildslave, results } = await farmWith(t, (farm) => {
    gates = names.map((name) => farm.gate(`gate-${name}`));
    return {
      slaves: [{ name: 'linux', password: 'pw', pool: true, maxBuilds: 1 }],
      schedulers: [{ type: 'singleBranch', name: 'main', branch: 'main', builders: names }],
      builders: names.map((name, i) => ({ name, slaves: ['linux'], steps: [shell(`pwd; ${gates[i].wait}`)] })),
    };
  });
  await farm.sendchange();
  t.is((await buildslave('start', '--actors', '3')).code, 0);
  const busy = await slaves();
  t.deepEqual(
    busy.map(({ builds }) => builds.length),
    [1, 1, 1],
  );
  t.is(new Set(busy.map(({ instance }) => instance)).size, 3);

  const stopping = buildslave('stop', '--clean');
  for (const { instance } of busy) await farm.fact('slave.drained', { instance });
  t.regex((await farm.ask('slaves')).stdout, /^SLAVE.*\n(linux +\w{8} +draining .*\/1\n){3}$/);
  await Promise.all(gates.slice(0, 3).map((gate) => gate.open()));
  t.is((await stopping).code, 0);
  t.deepEqual(await results(), ['success', 'success', 'success'], 'the fourth was not started');
  t.deepEqual(await slaves(), []);
  const places = await Promise.all(names.slice(0, 3).map(async (name) => `${await farm.rawLog(name, 1)}`));
  const homes = places.map((place) => /\/slave\/(actor-\d\/)?(a|b|_actor-2-\w+)\/build\n$/.exec(place)?.slice(1, 2));
  t.deepEqual(homes.flat().sort(), ['actor-2/', 'actor-3/', undefined]);
  t.false(homes.includes(undefined));
});

test.serial('stop, restart and recovery from a kill cover every actor, also those no longer wanted', async (t) => {
  const { farm, slaves, buildslave, results } = await farmWith(t, (farm) =>
    building(shell(`sleep 600 & echo $! >> ${farm.path('pids')}; echo begun; wait`)),
  );
  const sleepers = () => readFileSync(farm.path('pids'), 'utf8').trim().split('\n').map(Number).filter(birthOf);
  const begun = (...numbers: number[]) =>
    Promise.all(
      numbers.map(async (number) => {
        await farm.fact('step.started', { number });
        await farm
          .start('buildbot', ['log', '-m', farm.master, 'test', `${number}`, '--follow', '--raw'])
          .prints(/begun/);
      }),
    );
  await Promise.all([buildslave('start', '--actors', '3'), farm.sendchange(), farm.sendchange(), farm.sendchange()]);
  await begun(1, 2, 3);
  const orphans = sleepers();
  await farm.kill('slave');
  t.is(sleepers().length, 3);

  t.is((await buildslave('restart', '--actors', '2')).code, 0);
  t.deepEqual(orphans.filter(birthOf), []);
  t.is((await slaves()).length, 2);
  await begun(4, 5);
  t.deepEqual(await results(), [null, null, 'retry', 'retry', 'retry']);

  await buildslave('restart');
  await begun(6, 7);
  t.is((await slaves()).length, 2);
  t.is(sleepers().length, 2);
  await farm.kill('slave');
  await buildslave('stop');
  t.deepEqual(sleepers(), []);
});

test.serial('a name that is no pool is refused for several actors, and stays free for one', async (t) => {
  const { slaves, buildslave } = await farmWith(t, { slaves: [{ name: 'linux', password: 'pw' }] });
  assertRefused(t, await buildslave('start', '--actors', '0'), /from 1 to 256/);
  assertRefused(t, await buildslave('start', '--actors', '3'), /cannot run 3 actors: .*pool: true/);
  t.deepEqual(await slaves(), []);
  t.is((await buildslave('restart')).code, 0);
  t.is((await slaves()).length, 1);
});
