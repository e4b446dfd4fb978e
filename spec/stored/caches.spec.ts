import test from 'ava';
import { withPresentDefaults } from '../../actors/master/saved-farm.js';
import { configFor, Workload } from '../bench/workload.js';
import { presentCaches, recordedCaches, unversionedChanges } from './caches.js';

test('a snapshot or a view that holds something new has a new version', (t) => {
  const [recorded, present] = [recordedCaches(), presentCaches()];
  const advice = "raise SNAPSHOT_VERSION, or the view's version, so that no master uses what older code has stored";
  t.deepEqual(unversionedChanges(recorded, present), [], advice);
  t.deepEqual(present, recorded, 'run: npx tsx spec/stored/record-caches.ts');
});

test('a snapshot from before a key existed gets its default', (t) => {
  const workload = new Workload(configFor(1), 1);
  workload.commit(0);
  const saved = JSON.parse(JSON.stringify(workload.farm.save()));
  const older = JSON.parse(JSON.stringify(saved), (key, value) => (key === 'haltOnFailure' ? undefined : value));
  t.notDeepEqual(older, saved);
  t.deepEqual(JSON.parse(JSON.stringify(withPresentDefaults(older))), saved);
  t.is(withPresentDefaults(JSON.parse(JSON.stringify(saved).replaceAll('haltOnFailure', 'unheardOf'))), null);
});
