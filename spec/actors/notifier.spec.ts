import test from 'ava';
import fc from 'fast-check';
import { createActor } from 'xstate';
import { Outage, PartialFailure, Refusal } from '../../actors/notices/failures.js';
import { notifier } from '../../actors/notifier.js';
import { EPOCH, SimulatedClock } from '../support/simulated-clock.js';

/** A journal, a receiver, and a notifier between them that can be killed and started again. */
class World {
  clock = new SimulatedClock();
  journal = [];
  place = { through: 0 };
  builds = 0;
  received = [];
  /** Each delivery as `[topic, number]`. */
  deliveries = [];
  /** The topics that the receiver fails. */
  stuck = new Set();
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
        const look = () =>
          queueMicrotask(() => {
            while (this.listeners.has(look) && after < this.journal.length) hear(this.journal[after++]);
          });
        this.listeners.add(look);
        look();
        return () => this.listeners.delete(look);
      },
      noticesFor: ({ type, builder, number, topics }) =>
        type === 'build.finished' ? [{ builder, number, topics, deliver: (due) => this.deliver(number, due) }] : [],
      advance: (place) =>
        new Promise((resolve) =>
          this.clock.after(5, () => resolve(this.append({ type: 'notifier.advanced', ...(this.place = place) }))),
        ),
      now: this.clock.now,
      log: (line) => this.logged.push(line),
    };
    this.actor = createActor(notifier, { input: { ports, place: this.place }, clock: this.clock }).start();
  }

  async deliver(number, topics) {
    this.attempts.push(this.clock.now() - EPOCH);
    const needed = await this.answer(number);
    if (!needed) return false;
    const taken = topics.filter((topic) => !this.stuck.has(topic));
    if (taken.length > 0) this.received.push(number);
    this.deliveries.push(...taken.map((topic) => [topic, number]));
    const errors = topics.filter((topic) => this.stuck.has(topic)).map((topic) => [topic, new Error('HTTP 500')]);
    if (errors.length > 0) throw new PartialFailure(new Map(errors));
    return true;
  }

  kill() {
    this.actor.stop();
    this.clock.dropTimers();
  }

  append(fact) {
    this.journal.push({ seq: this.journal.length + 1, ...fact });
    this.listeners.forEach((look) => look());
  }

  finish(count = 1, topics = ['a']) {
    for (let i = 0; i < count; i++) {
      this.append({ type: 'build.finished', builder: 'test', number: ++this.builds, topics });
    }
  }

  numbersOf(topic) {
    return this.deliveries.flatMap(([other, number]) => (other === topic ? number : []));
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
  world.answer = () => (world.attempts.length === 1 ? Promise.reject(new Outage('busy', 900_000)) : down());
  world.finish();
  await world.clock.advance(903_000);
  t.deepEqual(world.attempts, [0, 900_000, 902_000]);
});

test('a refusal is logged and passed for good', async (t) => {
  const world = new World();
  world.answer = (number) => (number === 1 ? Promise.reject(new Refusal('HTTP 400')) : Promise.resolve(true));
  world.finish(2);
  await world.clock.advance(10);
  t.like(world, { received: [2], place: { through: 2 }, logged: ['gave up the notice of test/1: HTTP 400'] });
});

const heldInMemory = (world) => [...world.actor.getSnapshot().context.backlog.queues.values()].flat().length;

test('a backlog waits in the journal, whether it is of one topic or of many', async (t) => {
  for (const [topicOf, held] of [
    [() => 'a', 50],
    [String, 200],
  ]) {
    const world = new World();
    world.answer = () => Promise.reject(new Outage('it is down'));
    for (const number of upTo(1000)) world.finish(1, [topicOf(number)]);
    await world.clock.advance(1_200_000);
    t.deepEqual([heldInMemory(world), world.attempts.length], [held, 12]);
    world.answer = async () => true;
    await world.clock.advance(400_000);
    t.deepEqual(world.received, upTo(1000));
  }
});

test('whatever topics are stuck, the others arrive, each keeps its order, and a crash repeats at most one', async (t) => {
  const topic = fc.constantFrom('a', 'b', 'c');
  const event = fc.oneof(
    fc.tuple(fc.constant('build'), fc.uniqueArray(topic, { minLength: 1 }), fc.constantFrom(1, 1, 2, 60)),
    fc.tuple(fc.constantFrom('stick', 'mend'), topic),
    fc.tuple(fc.constant('wait'), fc.constantFrom(2, 40, 3000)),
    fc.tuple(fc.constant('crash')),
  );
  const property = fc.asyncProperty(fc.array(event, { maxLength: 25, size: 'max' }), async (events) => {
    const world = new World();
    for (const [what, value, count] of events) {
      if (what === 'build') world.finish(count, value);
      if (what === 'stick') world.stuck.add(value);
      if (what === 'mend') world.stuck.delete(value);
      if (what === 'wait') await world.clock.advance(value);
      if (what === 'crash') {
        world.kill();
        world.start();
      }
    }
    const due = (name) => world.journal.filter(({ topics }) => topics?.includes(name));
    const crashes = events.filter(([what]) => what === 'crash').length;
    for (const stuck of [world.stuck, new Set()]) {
      world.stuck = stuck;
      await world.clock.advance(1_000_000);
      for (const name of ['a', 'b', 'c']) {
        const got = world.numbersOf(name);
        const missing = due(name).filter(({ number }) => !got.includes(number));
        t.true(missing.every(({ seq }) => stuck.has(name) && seq > world.place.through));
        const expected = due(name)
          .slice(0, due(name).length - missing.length)
          .map(({ number }) => number);
        t.deepEqual(
          got.filter((number, i) => number !== got[i - 1]),
          expected,
        );
        t.true(got.length <= expected.length + crashes);
      }
    }
    t.is(world.place.ahead, undefined);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a new topic waits a second at most behind stuck ones, which share their pauses and take turns', async (t) => {
  const world = new World();
  for (const number of upTo(20)) {
    world.stuck.add(`stuck ${number}`);
    world.finish(1, [`stuck ${number}`]);
  }
  await world.clock.advance(3_600_000);
  t.true(world.attempts.slice(3).every((at, i) => at - world.attempts[i + 2] >= 1000));
  t.is(world.attempts.filter((at) => at > 3_000_000).length, 5);
  world.finish();
  await world.clock.advance(1000);
  t.deepEqual(world.received, [21]);
  await world.clock.advance(24 * 3_600_000);
  world.stuck.delete('stuck 20');
  await world.clock.advance(20 * 300_000);
  t.deepEqual(world.received, [21, 20]);
});

test('a topic that keeps failing while others arrive is given up after hours, but never for an outage', async (t) => {
  const world = new World();
  world.stuck.add('b');
  world.finish(80, ['b']);
  await world.clock.advance(48 * 3_600_000);
  const keepBusy = async (minutes) => {
    for (let i = 0; i < minutes; i++) {
      world.finish();
      await world.clock.advance(60_000);
    }
  };
  await keepBusy(240);
  t.like(world, { place: { through: 0, ahead: { behind: [{ topic: 'b', through: 0 }] } } });
  await keepBusy(15);
  t.deepEqual(world.logged, [
    'cannot deliver the notice of test/1, and will keep trying: HTTP 500',
    'gave up the notice of test/1 and any later ones for b, since it failed 50 times while others were delivered: HTTP 500',
  ]);
  t.deepEqual([world.place, heldInMemory(world)], [{ through: world.journal.length - 1 }, 0]);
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
  t.like(world, { advances: 2, place: { through: 5011 } });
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
    t.like(world, { place: { through: place }, attempts: [0] });
  });
}
