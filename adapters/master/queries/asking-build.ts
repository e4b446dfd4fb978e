import { buildKey } from '../../../events/build-name.js';
import { type BuildRow, builds } from '../../../projections/builds.js';
import { UserError } from '../../platform/system/user-error.js';
import type { History } from '../../store/history/history.js';

/** A slave asks only on behalf of a build that it is running. */
export function askingBuild(history: History, build: { builder: string; number: number }, slave: string): BuildRow {
  const row = history.get(builds, buildKey(build));
  if (row?.slave !== slave || row.result !== null) {
    throw new UserError(`${buildKey(build)} is not running on this slave`);
  }
  return row;
}
