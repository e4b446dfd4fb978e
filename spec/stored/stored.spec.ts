import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { viewNamed } from '../../projections/views.js';
import { contentsOf } from '../support/contents.js';
import { shell, TestFarm } from '../support/farm.js';
import { historyOf } from '../support/history.js';
import { loadStreams } from './streams.js';

const here = fileURLToPath(new URL('.', import.meta.url));

/** What the first release showed wrongly: there, the last build of each of these was a try, and gave it its colour. */
const CORRECTED_COLOURS = {
  'format-1': { child: { number: 2, finishedAt: 1797844039342 }, test: { number: 1, finishedAt: 1797844039351 } },
};

for (const file of readdirSync(here).filter((file) => /\.(backup|streams)$/.test(file))) {
  const [name, form] = file.split('.');
  test(`the stored farm ${name} is opened from its ${form}, and shows what it did when it was made`, async (t) => {
    const lines = readFileSync(`${here}${name}.jsonl`, 'utf8').trim().split('\n');
    const [{ files }, ...recorded] = lines.map((line) => JSON.parse(line));
    for (const { view, row } of recorded) {
      if (view === 'builders') Object.assign(row.last, CORRECTED_COLOURS[name]?.[row.builder]);
    }
    const farm = await TestFarm.create(t);
    farm.configure({
      builders: ['test', 'child'].map((name) => ({ name, slaves: ['linux'], steps: [shell('true')] })),
    });
    await (form === 'backup' ? farm.buildbot('restore', 'master', here + file) : loadStreams(farm, here + file));
    const history = historyOf(await farm.journal());
    await farm.buildbot('start', 'master');
    const shown = await contentsOf(farm);

    t.deepEqual(shown.files, files);
    for (const view of new Set(recorded.map(({ view }) => view))) {
      const rows = recorded.filter((line) => line.view === view).map(({ row }) => row);
      const found = [...history.all(viewNamed(view)!)];
      // Rows may gain fields.
      t.like(found, rows, view);
      t.is(found.length, rows.length, view);
      // A start adds facts, which some of the other views show.
      if (view === 'builds') t.deepEqual(shown.views.builds, found);
    }
  });
}
