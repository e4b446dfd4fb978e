// Real processes under real faults. `npm run faults` is the long form; docs/reliability.md has the variables.
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import * as io from 'io-ts';
import { Client } from '../../../adapters/client/client.js';
import { persist } from '../../../adapters/store/nats/retry.js';
import { BLANK_CHANGE } from '../../../events/change.js';
import { World } from '../../simulation/world.js';
import { building, TestFarm } from '../../support/farm.js';
import { audit, STEPS } from './audit.js';
import { cluster, LEASE_SECONDS, privateBroker, slaves } from './stages.js';

const { BUILDS = '40', FAULTS = '8', SEED = '1', CLUSTER } = process.env;
const [builds, faults] = [Number(BUILDS), Number(FAULTS)];

test(`${builds} builds under ${faults} faults: none is lost or recorded twice, and every log is whole`, async (t) => {
  t.timeout(180_000 + 30_000 * faults + 500 * builds);
  const dice = new World(Math.imul(Number(SEED), 0x85ebca6b));
  const farm = await TestFarm.create(t);
  const config = { ...building(...STEPS), slaveLease: LEASE_SECONDS, maxRetries: faults };
  const takeoversMs: number[] = [];
  const kinds = Object.entries({
    ...(await (CLUSTER ? cluster(farm, dice, config, takeoversMs) : privateBroker(farm, dice, config))),
    ...(await slaves(farm, dice, t.teardown)),
  });
  const hook = await Client.open(farm.address, { role: 'change', name: 'change', password: 'changepw' });
  const status = await Client.open(farm.address, { role: 'status', name: 'statusClient', password: 'clientpw' });
  t.teardown(() => Promise.all([hook.close(), status.close()]));

  const acknowledged: string[] = [];
  let attempts = 0;
  // A change that was not acknowledged may or may not have arrived, so each attempt is another commit.
  const commit = () =>
    persist(async () => {
      const revision = `r${++attempts}`;
      await hook.send({ type: 'change.submit', ...BLANK_CHANGE, who: 'ann', branch: 'main', revision }, io.unknown);
      acknowledged.push(revision);
    });

  const commits = [];
  const tally: Record<string, number> = {};
  for (let round = 0; round < faults; round++) {
    // Half are building when the fault strikes, and the rest are sent during it.
    while (commits.length < (builds * (round + 0.5)) / faults) commits.push(commit());
    await Promise.all(commits);
    while (commits.length < (builds * (round + 1)) / faults) commits.push(sleep(dice.upTo(600)).then(commit));
    const [name, inflict] = round < kinds.length ? kinds[round] : dice.pick(kinds);
    tally[name] = (tally[name] ?? 0) + 1;
    await inflict();
  }
  await Promise.all(commits);
  await commit();
  const { change } = await farm.fact('change.added', { revision: acknowledged.at(-1) });
  await farm.factsNumbering('buildset.finished', change);

  const journal = await audit(farm, status, acknowledged);
  const retried = journal.filter(({ type, result }) => type === 'build.finished' && result === 'retry').length;
  t.log({ seed: SEED, acknowledged: acknowledged.length, built: change, retried, faults: tally });
  if (CLUSTER) t.log(`${takeoversMs.length} takeovers, the longest in ${Math.round(Math.max(...takeoversMs))} ms`);
  t.is(acknowledged.length, builds + 1);
});
