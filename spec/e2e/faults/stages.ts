// The two kinds of farm that are put through faults, and the faults of each.
import { setTimeout as sleep } from 'node:timers/promises';
import { PidFile } from '../../../adapters/platform/daemon/pid-file.js';
import { formatAddress } from '../../../events/address.js';
import { serversOf } from '../../../events/contact.js';
import type { World } from '../../simulation/world.js';
import { TestCluster } from '../../support/cluster.js';
import type { TestFarm } from '../../support/farm.js';
import { wireTo } from './wire.js';

/** Each does its harm, and ends once it has put things back. */
export type Faults = Record<string, () => Promise<unknown>>;

export const LEASE_SECONDS = 6;
const SLAVES = ['slave-1', 'slave-2', 'slave-3'];

/** Mostly a moment, and now and then longer than a lease. */
const aWhile = (dice: World) => sleep(dice.upTo(dice.random() < 0.15 ? 1500 * LEASE_SECONDS : 1000));

async function pause(pid: number, until: () => Promise<unknown>) {
  process.kill(pid, 'SIGSTOP');
  await until().finally(() => process.kill(pid, 'SIGCONT'));
}

export async function privateBroker(farm: TestFarm, dice: World, config: object): Promise<Faults> {
  farm.configure(config);
  const start = () => farm.buildbot('start', 'master');
  await start();
  const brokerPid = async () => {
    for (let broker; ; await sleep(20)) {
      if ((broker = new PidFile(farm.path('master/broker'), 'nats').holder())) return broker.pid;
    }
  };
  const killBroker = () => brokerPid().then(() => farm.kill('master/broker', 'nats'));
  return {
    'kill -9 the master': () =>
      farm
        .kill('master')
        .then(() => aWhile(dice))
        .then(start),
    'kill -9 the broker': killBroker,
    'kill -9 master and broker': () =>
      brokerPid()
        .then(() => farm.kill('master'))
        .then(killBroker)
        .then(start),
    'pause the master': () => pause(farm.pidOf('master'), () => aWhile(dice)),
    'pause the broker': async () => pause(await brokerPid(), () => aWhile(dice)),
  };
}

export async function cluster(farm: TestFarm, dice: World, config: object, takeoversMs: number[]): Promise<Faults> {
  const nodes = await TestCluster.plan(farm);
  farm.address = nodes.contact;
  await farm.buildbot('create-master', farm.own('other'));
  const masters = ['master', 'other'];
  for (const master of masters) farm.configure({ ...config, nats: { ...nodes.config, password: 'pw' } }, master);
  await nodes.start((await farm.buildbot('nats-config', 'master')).stdout);
  const start = async (basedir: string) => {
    const daemon = farm.start('buildbot', ['start', '--nodaemon', basedir]);
    await daemon.prints(/BuildMaster is/);
    return { basedir, ...daemon };
  };
  const daemons = [await start('master'), await start('other')];
  const leads = ({ soFar }) =>
    soFar()
      .output.match(/is running on|is following|no longer leading/g)
      ?.at(-1) === 'is running on';
  const leader = async (among = daemons) => {
    while (among.filter(leads).length !== 1) await sleep(20);
    return among.find(leads)!;
  };
  const succession = async (gone) => {
    const began = performance.now();
    await leader(daemons.filter((daemon) => daemon !== gone));
    takeoversMs.push(performance.now() - began);
  };
  return {
    async 'kill -9 the leading master'() {
      const victim = await leader();
      victim.child.kill('SIGKILL');
      await succession(victim);
      daemons[daemons.indexOf(victim)] = await start(victim.basedir);
    },
    async 'pause the leading master'() {
      const victim = await leader();
      await pause(victim.child.pid!, () => succession(victim));
    },
    async 'kill -9 a NATS server'() {
      const node = dice.upTo(3);
      await nodes.killNode(node);
      await aWhile(dice);
      await nodes.startNode(node);
    },
    'pause a NATS server': () => pause(nodes.pidOf(dice.upTo(3)), () => aWhile(dice)),
  };
}

export async function slaves(farm: TestFarm, dice: World, teardown: (chore: () => void) => void): Promise<Faults> {
  const wires = await Promise.all(serversOf(farm.address).map(wireTo));
  for (const wire of wires) teardown(wire.close);
  const master = wires.map(({ address }) => formatAddress(address)).join();
  const start = (slave: string) => farm.attempt('buildslave', ['start', '--actors', '2', slave]);
  await Promise.all(
    SLAVES.map(async (slave) => {
      await farm.run('buildslave', ['create-slave', farm.own(slave), master, 'linux', 'pw']);
      await start(slave);
    }),
  );
  return {
    async 'kill -9 a slave'() {
      const slave = dice.pick(SLAVES);
      await farm.kill(slave);
      await aWhile(dice);
      await start(slave);
    },
    'pause a slave': () => pause(farm.pidOf(dice.pick(SLAVES)), () => aWhile(dice)),
    async "cut the slaves' connections"() {
      for (const wire of wires) wire.cut();
      await aWhile(dice);
      for (const wire of wires) wire.mend();
    },
  };
}
