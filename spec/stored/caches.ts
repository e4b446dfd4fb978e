// What the actors' snapshot and each view hold after every fact of some fixed journals.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Farm, SNAPSHOT_VERSION } from '../../actors/master/farm.js';
import { applyFact } from '../../actors/master/routing.js';
import { readFact } from '../../events/upcast.js';
import { VIEWS } from '../../projections/views.js';
import { historyOf } from '../support/history.js';
import { valueOf } from '../support/simulated-master.js';

export const RECORD = new URL('cache-versions.json', import.meta.url);

/** A list of journals: the stored farm of format 1, two runs of the simulation, and a branch with late hooks. */
const JOURNALS = new URL('cache-journals.json.gz', import.meta.url);

export const recordedCaches = () => JSON.parse(readFileSync(RECORD, 'utf8'));

/** A snapshot's configuration and steps are decoded again when it is loaded, so new keys there need no new version. */
const withoutDecodedAgain = (key, value) =>
  key === 'config' ? value !== null : key === 'steps' ? value.length : value;

export function presentCaches() {
  const hashes = new Map(['actors', ...VIEWS.map(({ name }) => name)].map((name) => [name, createHash('sha256')]));
  for (const journal of JSON.parse(gunzipSync(readFileSync(JOURNALS)).toString())) {
    const [farm, history] = [new Farm(), historyOf([])];
    for (const fact of journal.map((stored) => valueOf(readFact(stored)))) {
      applyFact(farm, fact);
      hashes.get('actors').update(JSON.stringify(farm.save(), withoutDecodedAgain));
      history.apply(fact);
      for (const view of VIEWS) {
        const rows = view.keysOf(fact, history).map((key) => [key, history.get(view, key)]);
        const grouped = rows.map(([key, row]) => [key, row, row && view.groupOf?.(row)]);
        if (rows.length > 0) hashes.get(view.name).update(JSON.stringify([fact.seq, grouped]));
      }
    }
  }
  const versions = [['actors', SNAPSHOT_VERSION], ...VIEWS.map(({ name, version }) => [name, version])];
  return Object.fromEntries(
    versions.map(([name, version]) => [name, `${version} ${hashes.get(name).digest('hex').slice(0, 16)}`]),
  );
}

/** The caches that hold something else than was recorded, under the same version. */
export const unversionedChanges = (recorded, present) =>
  Object.keys(present).filter(
    (name) => present[name] !== recorded[name] && parseInt(present[name]) <= parseInt(recorded[name]),
  );
