import test from 'ava';
import { NotReady } from '../../../adapters/platform/system/user-error.js';
import { openDatabase } from '../../../adapters/store/history/database.js';
import { History } from '../../../adapters/store/history/history.js';
import { builds } from '../../../projections/builds.js';
import { requests } from '../../../projections/requests.js';
import { VIEWS } from '../../../projections/views.js';
import { finishAll } from '../../support/branch.js';
import { historyOf } from '../../support/history.js';
import { given } from '../../support/simulated-master.js';

test('a view of a new version is rebuilt behind the others, which go on taking facts', async (t) => {
  const master = await given({}, ['a']);
  for (let i = 0; i < 4; i++) await master.change();
  await finishAll(master);
  const { journal } = master;
  const [early, late] = [journal.slice(0, -10), journal.slice(-10)];
  const db = openDatabase(':memory:');
  const before = new History(db);
  for (const fact of early) before.apply(fact);
  before.save();

  const changed = { ...requests, version: requests.version + 1 };
  const history = new History(
    db,
    VIEWS.map((view) => (view === requests ? changed : view)),
  );
  history.holdAll(early.at(-1));
  t.true(await history.verify(async () => {}));
  t.is(history.releaseCurrent(), 0);
  for (const fact of late) history.apply(fact);
  t.is([...history.all(builds)].length, 4);
  for (const fact of journal.slice(0, 20)) history.catchUp(fact);
  const message = new RegExp(`% done \\(fact 20 of ${journal.length}\\)`);
  t.throws(() => history.get(changed, '1'), { instanceOf: NotReady, message });
  t.throws(() => [...history.all(changed)], { instanceOf: NotReady });

  for (const fact of journal) history.catchUp(fact);
  t.is(history.releaseCurrent(), null);
  await history.caughtUp();
  while (history.dropObsoleteRows());
  const whole = historyOf(journal);
  for (const view of VIEWS) t.deepEqual([...history.all(view)], [...whole.all(view)], view.name);
  t.deepEqual(db.prepare("SELECT count(*) FROM rows WHERE view LIKE 'requests.%'").raw().get([]), [4]);
});
