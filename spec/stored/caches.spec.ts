import test from 'ava';
import { presentCaches, recordedCaches, unversionedChanges } from './caches.js';

test('a snapshot or a view that holds something new has a new version', (t) => {
  const [recorded, present] = [recordedCaches(), presentCaches()];
  const advice = "raise SNAPSHOT_VERSION, or the view's version, so that no master uses what older code has stored";
  t.deepEqual(unversionedChanges(recorded, present), [], advice);
  t.deepEqual(present, recorded, 'run: npx tsx spec/stored/record-caches.ts');
});
