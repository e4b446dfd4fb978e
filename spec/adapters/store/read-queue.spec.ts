import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { isPassing } from '../../../adapters/store/nats/faults.js';
import { MAX_WAITING, ReadQueue } from '../../../adapters/store/nats/read-queue.js';

const times = <A>(length: number, make: () => A) => Array.from({ length }, make);
const sentAtOnce = async () => {};

test('a slave does not wait for a whole crowd, and pages shrink only for a while', async (t) => {
  let now = 0;
  const queue = new ReadQueue(sentAtOnce, t.log, () => now);
  const served: { group: string; share: number }[] = [];
  const read = (group: string) => queue.run(group, async (share) => served.push({ group, share }));
  await Promise.all([...times(300, () => read('status')), read('slave')]);
  t.deepEqual(served[5], { group: 'slave', share: 1 });
  t.true(served[4].share < 0.2);
  t.true(served.at(-1).share < 0.2);
  now += 30_000;
  await read('status');
  t.is(served.at(-1).share, 1);
});

test('a place is free again once the answer is sent, also after a read that failed', async (t) => {
  let send;
  const sent = new Promise<void>((resolve) => (send = resolve));
  const queue = new ReadQueue(() => sent, t.log);
  let begun = 0;
  const reads = times(10, () => queue.run('status', () => Promise.reject(new Error(`${++begun}`))));
  const ended = Promise.allSettled(reads);
  await Promise.allSettled(reads.slice(0, 4));
  await nextTurn();
  await nextTurn();
  t.is(begun, 4);
  send();
  await ended;
  t.is(begun, 10);
});

test('a full line turns its own readers away for the moment, with one warning', async (t) => {
  const log: string[] = [];
  const queue = new ReadQueue(sentAtOnce, (line) => log.push(line));
  const read = (group: string) => queue.run(group, async () => 'page').catch((error) => error);
  const outcomes = await Promise.all([...times(4 + MAX_WAITING + 3, () => read('status')), read('slave')]);
  t.is(outcomes.filter(isPassing).length, 3);
  t.is(outcomes.at(-1), 'page');
  t.deepEqual(log, ['warning: 2000 status readers are waiting for the master, and further ones get no answer']);
});
