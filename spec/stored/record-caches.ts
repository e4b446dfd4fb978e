// Run this after raising the version of the snapshot or of a view: npx tsx spec/stored/record-caches.ts
import { writeFileSync } from 'node:fs';
import { presentCaches, RECORD, recordedCaches, unversionedChanges } from './caches.js';

const present = presentCaches();
const unversioned = unversionedChanges(recordedCaches(), present);
if (unversioned.length > 0) {
  console.error(`first raise the version of ${unversioned.join(', ')}`);
  process.exit(1);
}
writeFileSync(RECORD, `${JSON.stringify(present, null, 2)}\n`);
