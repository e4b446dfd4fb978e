import assert from 'node:assert/strict';
import { median, repeated, timed } from './tools.js';
import { configFor, Workload } from './workload.js';

const SLAVES = 20;
const DECISIONS = 2000;

/** Microseconds to take a change, and to end a build and start the next, while so many requests wait. */
export async function longQueue(waiting: number, builders: number) {
  const workload = new Workload(configFor(builders), SLAVES);
  for (let i = 0; i < waiting + SLAVES; i++) workload.commit(i % builders);
  const rounds = await repeated(DECISIONS, async (round) => ({
    change: await timed(() => workload.commit(round % builders)),
    end: await timed(() => workload.finishOne()),
  }));
  assert.equal(workload.farm.queue.all().filter(({ build }) => build === null).length, waiting);
  const microseconds = (kind: 'change' | 'end') => 1000 * median(rounds.map((round) => round[kind]));
  return { changeUs: microseconds('change'), endUs: microseconds('end') };
}
