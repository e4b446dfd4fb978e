import test from 'ava';
import { blameTotals } from './blame.js';

const [first, last = first] = (process.env.SEEDS ?? '1-6').split('-').map(Number);

for (const hasReports of [true, false]) {
  test(`without flakiness, no innocent commit or try is accused, ${hasReports ? 'with' : 'without'} test reports`, async (t) => {
    t.timeout(600_000);
    const totals = await blameTotals([first, last], { flakeRate: 0, hasReports });
    t.like(totals, { innocentsNamed: 0, innocentToldNew: 0 });
    t.true(totals.found > totals.planted / 2 && totals.innocentTriesFailed > 0, JSON.stringify(totals));
    if (hasReports) t.is(totals.guiltyToldNew, totals.guiltyTries);
  });
}

test('with flaky tests, every bisection and comparison ends, and most culprits are found', async (t) => {
  t.timeout(600_000);
  const totals = await blameTotals([first, last], { flakeRate: 0.05, hasReports: true });
  t.true(totals.found > totals.planted / 2, JSON.stringify(totals));
});
