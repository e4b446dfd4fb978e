import test from 'ava';
import { simulate } from './run.js';

const [first, last = first] = (process.env.SEEDS ?? '1-200').split('-').map(Number);

test(`through crashes, restores, clones, lost messages and clock jumps, every request ends once (seeds ${first} to ${last})`, async (t) => {
  t.timeout(600_000);
  const results = new Set();
  for (let seed = first; seed <= last; seed++) {
    const journal = await simulate(seed).catch((error) => t.fail(`SEEDS=${seed}: ${error.stack}`));
    for (const fact of journal) if (fact.type === 'build.finished') results.add(fact.result);
    t.pass();
  }
  // Guards against a simulation so gentle that it proves nothing.
  if (last - first >= 20) t.deepEqual([...results].sort(), ['cancelled', 'failure', 'retry', 'success']);
});

test('a seed decides the whole run', async (t) => {
  t.deepEqual(await simulate(first), await simulate(first));
});
