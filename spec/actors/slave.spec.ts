import test from 'ava';
import * as E from 'fp-ts/lib/Either.js';
import { createActor } from 'xstate';
import { slave } from '../../actors/slave/slave.js';
import { planOf, scriptedPorts } from '../support/scripted-build.js';
import { SimulatedClock } from '../support/simulated-clock.js';

async function attachedSlave({ delivered = async () => {}, keepaliveMs = Infinity } = {}) {
  const clock = new SimulatedClock();
  const [said, opened] = [[], []];
  const ports = {
    greet: async (intent) => (said.push(intent), E.right({ leaseMs: 30_000 })),
    knows: (build) => opened.includes(build),
    decline: (build) => said.push(`decline ${build}`),
    open: ({ build }) => (opened.push(build), scriptedPorts(said)),
    delivered,
  };
  const actor = createActor(slave, { input: { ports, keepaliveMs }, clock }).start();
  const send = (event) => (actor.send(event), clock.advance(0));
  await send({ type: 'link.up' });
  const run = (command, more = {}) => send({ type: 'build.run', plan: planOf([{ command }], more) });
  const story = () => said.map((word) => (word.type ? `${word.type} ${word.result ?? ''}`.trim() : word));
  return { actor, clock, send, run, story, opened };
}

test('it greets three times a lease, or as often as keepalive says', async (t) => {
  for (const [keepaliveMs, greetings] of [
    [Infinity, 4],
    [5000, 7],
  ]) {
    const { clock, story } = await attachedSlave({ keepaliveMs });
    await clock.advance(30_000);
    t.is(story().length, greetings);
  }
});

test('an order that comes twice runs once', async (t) => {
  const { run, opened, story } = await attachedSlave();
  await run('success');
  await run('success');
  t.is(story().at(-1), 'decline b1');
  t.deepEqual(opened, ['b1']);
});

test("a builder's directory serves one build at a time", async (t) => {
  const { run, send, opened } = await attachedSlave();
  await run('hang');
  await run('success', { build: 'b2' });
  await run('success', { build: 'b3', builder: 'docs' });
  t.deepEqual(opened, ['b1', 'b3']);
  await send({ type: 'build.stop', build: 'b1', result: 'retry', reason: 'given up' });
  await run('success', { build: 'b2' });
  t.deepEqual(opened, ['b1', 'b3', 'b2']);
});

test('a stopped slave tells the master first, hands its build back, and leaves', async (t) => {
  const { actor, run, send, story } = await attachedSlave();
  await run('hang');
  await send({ type: 'stop' });
  t.deepEqual(story(), ['work', 'step.started', 'drain', 'step.finished retry', 'build.finished retry', 'leave']);
  t.is(actor.getSnapshot().status, 'done');
});

test('a draining slave waits for its build', async (t) => {
  const { actor, clock, run, send } = await attachedSlave();
  await run('hang');
  await send({ type: 'drain' });
  await clock.advance(600_000);
  t.is(actor.getSnapshot().status, 'active');
  await send({ type: 'stop' });
  t.is(actor.getSnapshot().status, 'done');
});

test('a slave that cannot empty its outbox stops in bounded time, and keeps its builds', async (t) => {
  const { actor, clock, send, story } = await attachedSlave({ delivered: () => new Promise(() => {}) });
  await send({ type: 'stop' });
  await clock.advance(3000);
  t.is(actor.getSnapshot().status, 'done');
  t.false(story().includes('leave'));
});
