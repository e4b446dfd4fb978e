import test from 'ava';
import { SettledUploads } from '../../../adapters/services/retention/settled-uploads.js';
import { dueForRemoval } from '../../../adapters/services/retention/unused-blobs.js';
import { configFor, Workload } from '../../bench/workload.js';

test('patches go by age first, and then the longest unused until the rest fit', (t) => {
  const kept = ['c', 'b', 'a', 'busy'].map((hash, i) => ({
    blob: { owner: { role: 'try', name: 'ann' }, hash, bytes: 100 },
    usedAt: 4000 - 1000 * i,
  }));
  const due = (keeping) => dueForRemoval(kept, new Set(['try/ann/busy']), keeping, 5000);
  t.deepEqual(due({ maxAge: 10, maxBytes: 400 }).due, []);
  t.deepEqual(due({ maxAge: 3, maxBytes: 1 }), { due: [kept[2]], cause: 'maxAge', bytes: 100 });
  t.deepEqual(due({ maxAge: null, maxBytes: 250 }), { due: [kept[2], kept[1]], cause: 'maxBytes', bytes: 200 });
});

for (const [type, planned, settled] of [
  ['shell', 0, 7],
  ['upload', 1, 0],
] as const) {
  test(`a build that is stuck in its ${type} step ${settled ? 'stops holding' : 'holds'} up the removal of blobs`, async (t) => {
    const config = configFor(1);
    config.builders[0].steps = [
      { type: 'shell', command: 'make' },
      { type: 'upload', files: 'out' },
    ];
    const workload = new Workload(config, 1);
    workload.commit(0);
    const [build] = workload.farm.builds.keys();
    const report = { type: 'step.started', step: 0, planned, name: type, description: '', startedAt: 0 };
    workload.take({ type: 'build.report', slave: 'linux', build, reports: [report] });
    let now = 0;
    const master = { blobs: { end: async () => 7 }, read: async (reader) => reader(workload.farm) };
    const uploads = new SettledUploads(master, () => now);
    t.deepEqual([await uploads.position(), await uploads.position()], [0, 0]);
    now = 600_000;
    t.is(await uploads.position(), settled);
  });
}
