import test from 'ava';
import fc from 'fast-check';
import { createActor } from 'xstate';
import { notifier, Postponement, Refusal } from '../../actors/notifier.js';
import { EPOCH, SimulatedClock } from '../support/simulated-clock.js';

/** A journal, a receiver, and a notifier between them that can be killed and started again. */
class World {
  clock = new SimulatedClock();
  journal = [];
  place = 0;
  builds = 0;
  received = [];
  attempts = [];
  logged = [];
  listeners = new Set<() => void>();
  answer = async (_number) => true;
  actor;

  constructor() {
    this.start();
  }

  start() {
    const ports = {
      follow: (after, hear) => {
        const look = () => queueMicrotask(() => this.journal.slice(after).forEach((fact) => (after++, hear(fact))));
        this.listeners.add(look);
        look();
        return () => this.listeners.delete(look);
      },
      noticeFor: ({ type, builder, number }) =>
        type === 'build.finished' ? { builder, number, deliver: () => this.deliver(number) } : null,
      advance: (through) =>
        new Promise((resolve) =>
          this.clock.after(5, () =>
            resolve(this.append({ type: 'notifier.advanced', through: (this.place = through) })),
          ),
        ),
      log: (line) => this.logged.push(line),
    };
    this.actor = createActor(notifier, { input: { ports, place: this.place }, clock: this.clock }).start();
  }

  async deliver(number) {
    this.attempts.push(this.clock.now() - EPOCH);
    const needed = await this.answer(number);
    if (needed) this.received.push(number);
    return needed;
  }

  kill() {
    this.actor.stop();
    this.clock.dropTimers();
  }

  append(fact) {
    this.journal.push({ seq: this.journal.length + 1, ...fact });
    this.listeners.forEach((look) => look());
  }

  finish(count = 1) {
    for (let i = 0; i < count; i++) this.append({ type: 'build.finished', builder: 'test', number: ++this.builds });
  }

  get advances() {
    return this.journal.filter(({ type }) => type === 'notifier.advanced').length;
  }
}

const down = () => Promise.reject(new Error('it is down'));
const upTo = (last) => Array.from({ length: last }, (_, i) => i + 1);

test('through outages and crashes every notice arrives in order, and a crash repeats at most one', async (t) => {
  const event = fc.constantFrom('build', 'build', 'noise', 'down', 'up', 'crash', 'moment', 'while');
  const property = fc.asyncProperty(fc.array(event, { maxLength: 40, size: 'max' }), async (events) => {
    const world = new World();
    const up = world.answer;
    for (const what of [...events, 'up']) {
      if (what === 'build') world.finish();
      if (what === 'noise') world.append({ type: 'change.added' });
      if (what === 'down' || what === 'up') world.answer = what === 'up' ? up : down;
      if (what === 'moment' || what === 'while') await world.clock.advance(what === 'moment' ? 2 : 3000);
      if (what === 'crash') {
        world.kill();
        world.start();
      }
    }
    await world.clock.advance(400_000);
    t.deepEqual(
      world.received.filter((number, i, all) => number !== all[i - 1]),
      upTo(world.builds),
    );
    t.true(world.received.length <= world.builds + events.filter((what) => what === 'crash').length);
    t.is(world.advances, world.builds);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('it backs off up to five minutes, logs an outage once, and goes on when the receiver is back', async (t) => {
  const world = new World();
  world.answer = down;
  world.finish();
  await world.clock.advance(1_200_000);
  const pauses = world.attempts.slice(1).map((at, i) => (at - world.attempts[i]) / 1000);
  t.deepEqual(pauses, [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
  world.answer = async () => true;
  world.actor.send({ type: 'receiver.up' });
  await world.clock.advance(0);
  t.deepEqual(world.logged, [
    'cannot deliver the notice of test/1, and will keep trying: it is down',
    'the notice of test/1 has been delivered',
  ]);
});

test('a receiver that asks for a pause gets it, however long, and only that once', async (t) => {
  const world = new World();
  world.answer = () => (world.attempts.length === 1 ? Promise.reject(new Postponement('busy', 900_000)) : down());
  world.finish();
  await world.clock.advance(903_000);
  t.deepEqual(world.attempts, [0, 900_000, 902_000]);
});

test('a refusal is logged and passed for good', async (t) => {
  const world = new World();
  world.answer = (number) => (number === 1 ? Promise.reject(new Refusal('HTTP 400')) : Promise.resolve(true));
  world.finish(2);
  await world.clock.advance(10);
  t.like(world, { received: [2], place: 2, logged: ['gave up the notice of test/1: HTTP 400'] });
});

test('a backlog waits in the journal', async (t) => {
  const world = new World();
  world.answer = down;
  world.finish(1000);
  await world.clock.advance(10);
  t.is(world.actor.getSnapshot().context.pending.length, 200);
  t.is(world.listeners.size, 0);
  world.answer = async () => true;
  await world.clock.advance(10_000);
  t.deepEqual(world.received, upTo(1000));
});

test('builds that need no notice cost a fact only in 5000, and on leaving', async (t) => {
  const world = new World();
  world.answer = async () => false;
  for (const [builds, advances] of [
    [4999, 0],
    [1, 1],
    [10, 1],
  ]) {
    world.finish(builds);
    await world.clock.advance(3_600_000);
    t.is(world.advances, advances);
  }
  world.actor.send({ type: 'leave' });
  await world.clock.advance(5);
  t.like(world, { advances: 2, place: 5011 });
  t.is(world.actor.getSnapshot().status, 'done');
});

for (const [takesMs, place] of [
  [1500, 1],
  [60_000, 0],
]) {
  test(`leaving waits two seconds at most, here for a receiver that takes ${takesMs} ms`, async (t) => {
    const world = new World();
    world.answer = () => new Promise((resolve) => world.clock.after(takesMs, () => resolve(true)));
    world.finish(2);
    await world.clock.advance(0);
    world.actor.send({ type: 'leave' });
    await world.clock.advance(2000);
    t.is(world.actor.getSnapshot().status, 'done');
    t.like(world, { place, attempts: [0] });
  });
}
