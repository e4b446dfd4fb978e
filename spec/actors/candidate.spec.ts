import test from 'ava';
import { createActor } from 'xstate';
import { candidate } from '../../actors/candidate.js';
import { SimulatedClock } from '../support/simulated-clock.js';

/** Masters that share one lease, on a clock that the test moves. */
function election() {
  const clock = new SimulatedClock();
  let lease = { holder: null, revision: 0 };
  const cutOff = new Set<string>();
  const masters = new Map();
  const join = (name: string, boot = name) => {
    const reach = () => {
      if (cutOff.has(boot)) throw new Error('no answer');
    };
    const ports = {
      now: () => clock.now(),
      read: async () => (reach(), lease),
      async write({ holder, revision }) {
        reach();
        if (revision !== lease.revision) throw new Error('wrong last sequence');
        lease = { holder, revision: revision + 1 };
      },
    };
    masters.set(boot, createActor(candidate, { input: { me: { name, boot }, ports }, clock }).start());
  };
  const sure = () =>
    [...masters].flatMap(([boot, actor]) => (clock.now() < actor.getSnapshot().context.sureUntil ? boot : []));
  /** Who was sure to lead at each second, without repetitions. */
  const pass = async (seconds: number) => {
    const seen = [];
    for (let second = 0; second < seconds; second++) {
      await clock.advance(0);
      if (seen.at(-1) !== sure().join()) seen.push(sure().join());
      await clock.advance(1000);
    }
    return seen;
  };
  return { join, cutOff, pass };
}

test('of masters that start together, one leads and goes on leading', async (t) => {
  const { join, pass } = election();
  for (const name of ['a', 'b', 'c']) join(name);
  t.deepEqual(await pass(60), ['a']);
});

test('a leader that is cut off doubts before another takes over, and follows when it is back', async (t) => {
  const { join, cutOff, pass } = election();
  join('a');
  join('b');
  await pass(3);
  cutOff.add('a');
  t.deepEqual(await pass(10), ['a', '', 'b']);
  cutOff.clear();
  t.deepEqual(await pass(30), ['b']);
});

test('an outage that hits everybody changes no leader', async (t) => {
  const { join, cutOff, pass } = election();
  join('a');
  join('b');
  await pass(3);
  cutOff.add('a').add('b');
  await pass(60);
  cutOff.delete('b');
  t.deepEqual(await pass(2), ['']);
  cutOff.clear();
  t.deepEqual(await pass(30), ['', 'a']);
});

test('a master that is started again does not wait for its own lease', async (t) => {
  const { join, cutOff, pass } = election();
  join('a', 'killed');
  await pass(3);
  cutOff.add('killed');
  join('a', 'restarted');
  t.regex((await pass(1))[0], /restarted/);
});
