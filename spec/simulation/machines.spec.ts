import assert from 'node:assert/strict';
import test from 'ava';
import { MachineKeeper } from '../../adapters/services/machines/keeper.js';
import { checkConfig } from '../../events/config/check.js';
import { builder, forceCommand, valueOf } from '../support/simulated-master.js';
import { assertEachOnce, auditEndings } from './audit.js';
import { Master } from './master.js';
import { Slave } from './slave.js';
import { World } from './world.js';

const MAX = 3;
const [first, last = first] = (process.env.SEEDS ?? '1-40').split('-').map(Number);

/** A cloud whose starts and stops take time and may fail, and whose machines may hang or die. */
async function simulate(seed: number) {
  const world = new World(Math.imul(seed, 0x85ebca6b));
  const onDemand = { start: 'up', stop: 'down', max: MAX, idle: 20, timeout: 40, maxUses: world.pick([null, 1, 3]) };
  const config = {
    slaves: [{ name: 'linux', password: 'pw', pool: true, onDemand }],
    builders: [builder('a'), builder('b')],
    mergeRequests: false,
  };
  const running = new Map<string, Slave>();
  const started: string[] = [];
  const master = new Master(world, valueOf(checkConfig(config)), ({ to, order }) =>
    running.get(to.instance)?.receive(order),
  );
  const boot = (machine: string) => {
    const slave = Object.assign(new Slave(world, master, machine), { machine, isCut: world.mishap(0.15) });
    running.set(machine, slave);
    if (running.size > MAX) master.failures.push(`${running.size} machines at once`);
    world.clock.after(world.upTo(15_000), () => running.get(machine) === slave && slave.start());
  };
  master.beside = (loop, life) => {
    const keeper = new MachineKeeper(
      { read: (reader) => loop.read(reader), submit: (input) => loop.submit(input) },
      {
        async start({ machine }) {
          started.push(machine);
          const fails = world.mishap(0.2);
          // A start that fails may still have made its machine.
          if (!fails || world.random() < 0.5) boot(machine);
          await life.sleep(world.upTo(3000));
          return fails ? 'failed' : null;
        },
        async stop({ machine }) {
          await life.sleep(world.upTo(3000));
          if (world.mishap(0.2)) return 'failed';
          running.get(machine)?.crash();
          running.delete(machine);
          await life.sleep(world.upTo(1000));
          return null;
        },
      },
    );
    return () => void keeper.look();
  };
  master.start();
  const force = () => master.post(forceCommand(world.pick(['a', 'b'])));
  const events = [
    ...[force, force, force, force],
    () => master.post({ type: 'request.cancel', request: master.loop?.farm.last.request ?? 1 }),
    () => (master.crash(), world.clock.after(world.upTo(world.pick([100, 60_000])), () => master.start())),
    () => master.takeSnapshot(),
    () => world.pick([...running.values()])?.crash(),
  ];
  for (let i = 0; i < 40; i++) {
    world.pick(events)();
    await world.clock.advance(world.upTo(world.pick([10, 3000, 30_000])));
  }
  world.stormy = false;
  master.start();
  const isAtRest = ({ farm } = master.loop) =>
    farm.buildsets.size === 0 && farm.machines.size === 0 && farm.last.seq === master.journal.length;
  for (let waitedMs = 0; waitedMs === 0 || !isAtRest(); waitedMs += 10_000) {
    assert.ok(waitedMs < 3600_000, 'the farm is stuck');
    await world.clock.advance(10_000);
  }
  assert.deepEqual([master.failures, [...running.keys()]], [[], []]);
  assertEachOnce(started, started, 'machine is started');
  auditEndings(master.journal);
  return master.journal;
}

test(`through crashes and failing commands, no machine is leaked or started twice (seeds ${first} to ${last})`, async (t) => {
  t.timeout(600_000);
  const seen = new Set();
  for (let seed = first; seed <= last; seed++) {
    const journal = await simulate(seed).catch((error) => t.fail(`SEEDS=${seed}: ${error.stack}`));
    for (const { type, cause } of journal) {
      if (type === 'machine.retired' || type === 'machine.stuck') seen.add(cause ?? type);
    }
    t.pass();
  }
  if (last - first >= 30) t.deepEqual([...seen].sort(), ['failed', 'idle', 'machine.stuck', 'spent', 'unknown']);
});
