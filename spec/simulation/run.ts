import assert from 'node:assert/strict';
import { BLANK_CHANGE } from '../../events/change.js';
import { checkConfig } from '../../events/config/check.js';
import { builder, forceCommand, onMain, valueOf } from '../support/simulated-master.js';
import { assertEachOnce, auditCapacity, auditEndings, auditOnePlace, auditWholeBuilds } from './audit.js';
import { Master } from './master.js';
import { Slave } from './slave.js';
import { World } from './world.js';

const EVENTS = 45;
const YEAR_MS = 365 * 24 * 3600_000;
const CALM_LIMIT_MS = 3600_000;

const step = (more = {}) => ({ type: 'shell', command: 'true', ...more });
const alone = { lock: 'db', access: 'exclusive' };

const configIn = (world: World) =>
  valueOf(
    checkConfig({
      slaves: [{ name: 'linux', password: 'pw', pool: true, maxBuilds: 2 + world.upTo(2) }],
      locks: [
        { name: 'db', maxCount: 1 + world.upTo(2) },
        { name: 'cpu', scope: 'slave' },
      ],
      mergeRequests: world.random() < 0.5,
      schedulers: [
        onMain({
          builders: ['read', 'parent'],
          treeStableTimer: world.pick([0, 5]),
          cancelSuperseded: world.random() < 0.3,
        }),
        { type: 'triggerable', name: 'next', builders: ['child'] },
      ],
      builders: [
        builder('read', { locks: ['db'], steps: [step({ locks: ['cpu'] }), step({ alwaysRun: true })] }),
        builder('write', { locks: [alone] }),
        builder('stepwise', { steps: [step(), step({ locks: [alone, 'cpu'] })] }),
        builder('parent', { steps: [{ type: 'trigger', schedulerNames: ['next'], waitForFinish: true }, step()] }),
        builder('child', { locks: ['db'] }),
      ],
    }),
  );

function eventsIn(world: World, master: Master, slaves: Slave[]) {
  const later = (action: () => void) => world.clock.after(world.upTo(world.pick([2000, 60_000])), action);
  const toSlave = (action: (slave: Slave) => void) => () => {
    const slave = world.pick(slaves);
    action(slave);
    later(() => ((slave.isCut = false), slave.start(), slave.tell({ type: 'link.up' })));
  };
  const commit = () => master.post({ type: 'change.submit', ...BLANK_CHANGE, who: 'alice', branch: 'main' });
  const force = () => master.post(forceCommand(world.pick(['read', 'write', 'stepwise']), { priority: world.upTo(2) }));
  const cancel = () =>
    master.post({ type: 'request.cancel', request: (master.loop?.farm.last.request ?? 5) - world.upTo(5) });
  return [
    ...[commit, commit, commit, force, force, force, cancel],
    () => (master.crash(), later(() => master.start())),
    () => (master.crash(), master.start()),
    () => master.reload(configIn(world)),
    () => master.takeSnapshot(),
    () => master.takeBackup(),
    () => (master.restore(), later(() => master.start())),
    () => {
      const step = world.pick([-YEAR_MS, -60_000, 60_000, YEAR_MS]);
      world.clock.jump(step);
      if (world.random() < 0.7) later(() => world.clock.jump(-step));
    },
    () => slaves.length < 4 && slaves[slaves.push(slaves[0].clone()) - 1].start(),
    toSlave((slave) => slave.crash()),
    toSlave((slave) => (slave.isCut = true)),
    toSlave((slave) => slave.tell({ type: world.pick(['stop', 'drain']) })),
  ];
}

/** A slave of the first release does not say that it waits at a step which a restore has forgotten. A person ends that. */
function cancelRestoredOnOldSlaves(master: Master, slaves: Slave[]) {
  for (const { plan, instance } of master.loop!.farm.builds.all().map(({ context }) => context)) {
    const isOnOld = slaves.some((slave) => slave.isOld && slave.instance === instance);
    if (isOnOld && master.restored.has(plan.build)) {
      master.post({ type: 'build.cancel', builder: plan.builder, number: plan.number });
    }
  }
}

/** A storm of commands and faults, then calm until the farm is idle. It throws if a promise was broken, and gives the journal. */
export async function simulate(seed: number) {
  const world = new World(Math.imul(seed, 0x85ebca6b));
  const master = new Master(world, configIn(world), ({ to, order }) => {
    for (const slave of slaves) if (slave.instance === to.instance) slave.receive(order);
  });
  const slaves = ['0', '1', '2'].map(
    (instance) => new Slave(world, master, instance, instance === '2' && seed % 2 === 0),
  );
  for (const process of [master, ...slaves]) process.start();

  const events = eventsIn(world, master, slaves);
  for (let i = 0; i < EVENTS; i++) {
    world.pick(events)();
    await world.clock.advance(world.upTo(world.pick([50, 5000])));
  }
  world.stormy = false;
  const isIdle = ({ farm } = master.loop!) =>
    farm.buildsets.size === 0 &&
    farm.last.seq === master.journal.length &&
    farm.schedulers.get('main').matches('idle') &&
    slaves.every(({ outbox }) => outbox.size === 0);
  for (let waitedMs = 0; waitedMs === 0 || !isIdle(); waitedMs += 10_000) {
    assert.deepEqual(master.failures, []);
    assert.ok(waitedMs < CALM_LIMIT_MS, 'the farm is stuck');
    for (const process of [master, ...slaves]) process.start();
    if (waitedMs === CALM_LIMIT_MS / 2) cancelRestoredOnOldSlaves(master, slaves);
    await world.clock.advance(10_000);
  }

  const { journal, inbox, failures, loop } = master;
  assert.deepEqual(failures, []);
  auditEndings(journal);
  auditCapacity(journal);
  assertEachOnce(
    journal.flatMap(({ position }) => position ?? []),
    inbox.map((_, i) => i + 1),
    'command is taken',
  );
  // A restored master may order a build that a slave has run and forgotten.
  const performedBy = ({ performed }: Slave) => performed.filter((step) => !master.restored.has(step.split(' ')[0]));
  for (const performed of slaves.map(performedBy)) assertEachOnce(performed, performed, 'step runs on a slave');
  auditOnePlace(journal, slaves.flatMap(performedBy));
  auditWholeBuilds(journal);
  assert.equal(JSON.stringify(master.replay().save()), JSON.stringify(loop!.farm.save()));
  return journal;
}
