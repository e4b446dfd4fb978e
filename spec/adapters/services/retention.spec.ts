import test from 'ava';
import { duePatches } from '../../../adapters/services/retention/old-patches.js';
import { SettledUploads } from '../../../adapters/services/retention/settled-uploads.js';
import { configFor, Workload } from '../../bench/workload.js';

test('patches go by age first, and then the longest unused until the rest fit', (t) => {
  const kept = ['c', 'b', 'a', 'busy'].map((hash, i) => ({
    blob: { owner: { role: 'try', name: 'ann' }, hash, bytes: 100 },
    usedAt: 4000 - 1000 * i,
  }));
  const due = (keeping) => duePatches(kept, new Set(['try/ann/busy']), keeping, 5000);
  t.is(due({ maxAge: 10, maxBytes: 400 }), null);
  t.like(due({ maxAge: 3, maxBytes: 1 }), { blobs: ['try/ann/a'], cause: 'maxAge' });
  t.like(due({ maxAge: null, maxBytes: 250 }), { blobs: ['try/ann/a', 'try/ann/b'], cause: 'maxBytes', bytes: 200 });
});

for (const [type, planned, settled] of [
  ['shell', 0, 7],
  ['upload', 1, 0],
] as const) {
  test(`a build that is stuck in a ${type} step ${settled ? 'stops holding' : 'holds'} up the removal of blobs`, async (t) => {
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
