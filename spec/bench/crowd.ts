import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import * as io from 'io-ts';
import { Client } from '../../adapters/client/client.js';
import { BrokerHome } from '../../adapters/store/broker/home.js';
import { masterAccount } from '../../adapters/store/broker/server-config.js';
import { Journal } from '../../adapters/store/nats/journal.js';
import { Link } from '../../adapters/store/nats/link.js';
import type { Address } from '../../events/address.js';
import { BLANK_CHANGE } from '../../events/change.js';
import { builds } from '../../projections/builds.js';
import { TestFarm } from '../support/farm.js';
import { cpuMs, now, percentile, textOf, tidily, until } from './tools.js';
import { builderName, configFor } from './workload.js';

const BUILDERS = 10;
const ACTORS_IN_A_PROCESS = 250;
const BUILDS = 10_000;
const WARM_UP = 2000;
const SUBJECT = 'bb.status.build.finished';
const STATUS = { role: 'status', name: 'statusClient', password: 'clientpw' } as const;

/** It only counts its messages. Real subscribers have machines of their own, and here would take the master's. */
async function bareSubscriber(t, address: Address) {
  const socket = connect(address);
  t.teardown(() => socket.destroy());
  const login = JSON.stringify({ verbose: false, user: `status.${STATUS.name}`, pass: STATUS.password });
  await once(socket, 'data');
  socket.write(`CONNECT ${login}\r\nSUB ${SUBJECT} 1\r\nPING\r\n`);
  await once(socket, 'data');
  const subscriber = { lines: 0 };
  socket.on('data', (bytes) => {
    if (bytes.includes('PING\r\n')) {
      subscriber.lines--;
      socket.write('PONG\r\n');
    }
    for (let at = -1; (at = bytes.indexOf(10, at + 1)) >= 0;) subscriber.lines++;
  });
  // A message is a line of its own and a line of JSON.
  return () => Math.floor(subscriber.lines / 2);
}

/** Each commit's first fact, and when the broker took it, which is before it synced. */
async function commitsOf(farm: TestFarm) {
  const access = new BrokerHome(farm.path('master')).access()!;
  const link = await Link.open(access, masterAccount('store', access.password));
  const commits = [];
  for await (const { header } of (await Journal.open(link)).messagesAfter(0)) {
    commits.push({ first: Number(header('First-Fact')), at: Date.parse(header('Nats-Time-Stamp')) });
  }
  await link.close();
  return commits;
}

/** Real slave actors whose three steps are skipped, kept busy with as many requests as there are slaves. */
export const crowd = (slaves: number, subscribers: number) =>
  tidily(async (t) => {
    const all = Array.from({ length: BUILDERS }, (_, i) => builderName(i));
    const schedulers = [{ type: 'singleBranch', name: 'main', branch: 'main', builders: all }];
    const farm = await TestFarm.launch(t, { ...configFor(BUILDERS, { doStepIf: false }), schedulers }, 0);
    const slavePids = [];
    for (let started = 0; started < slaves; started += ACTORS_IN_A_PROCESS) {
      const basedir = `slaves-${started}`;
      await farm.run('buildslave', ['create-slave', farm.own(basedir), farm.master, 'linux', 'pw']);
      await farm.run('buildslave', [
        'start',
        '--actors',
        `${Math.min(ACTORS_IN_A_PROCESS, slaves - started)}`,
        basedir,
      ]);
      slavePids.push(farm.pidOf(basedir));
    }
    const counts = await Promise.all(Array.from({ length: subscribers - 1 }, () => bareSubscriber(t, farm.address)));
    const status = await Client.open(farm.address, STATUS);
    const hook = await Client.open(farm.address, { role: 'change', name: 'change', password: 'changepw' });
    t.teardown(() => Promise.all([status.close(), hook.close()]));

    const pids = {
      master: [farm.pidOf('master')],
      broker: [Number(textOf(farm.path('master/broker/nats.pid')))],
      slaves: slavePids,
    };
    const cpuBefore = Object.values(pids).map(cpuMs);
    const heard: { seq: number; at: number }[] = [];
    let sent = 0;
    const keepBusy = () => {
      for (; sent < WARM_UP + BUILDS && sent - heard.length < slaves; sent += BUILDERS) {
        void hook.send({ type: 'change.submit', ...BLANK_CHANGE, who: 'ann', branch: 'main' }, io.unknown);
      }
    };
    status.link.messages(SUBJECT).subscribe(({ data }) => {
      const { seq, result } = JSON.parse(data.toString());
      assert.equal(result, 'success');
      heard.push({ seq, at: now() });
      keepBusy();
    });
    await status.head();
    keepBusy();
    await until(
      () => counts.every((count) => count() === WARM_UP + BUILDS) && heard.length === sent,
      'the builds',
      200,
    );

    const [master, broker, slave] = Object.values(pids).map((of, i) => (cpuMs(of) - cpuBefore[i]) / heard.length);
    const { rows } = await status.list(builds);
    assert.equal(rows.filter(({ steps }) => steps.length === 3).length, WARM_UP + BUILDS);
    const commits = await commitsOf(farm);
    const measured = heard.slice(WARM_UP);
    return {
      buildsPerSecond: (1000 * BUILDS) / (measured.at(-1)!.at - measured[0].at),
      p99Ms: percentile(
        measured.map(({ seq, at }) => at - commits.findLast(({ first }) => first <= seq)!.at),
        0.99,
      ),
      masterCpuMs: master,
      brokerCpuMs: broker,
      slavesCpuMs: slave,
    };
  });
