// Time runs upwards, and has a row only where something began or ended, so that a quiet night takes no room.
import type { BuildRow } from '../../../../../projections/builds.js';
import type { ChangeRow } from '../../../../../projections/changes.js';

/** Rows and lanes count from 0. */
export interface Waterfall {
  /** The time of each row. */
  readonly times: readonly number[];
  readonly changes: readonly { change: ChangeRow; row: number }[];
  /** A builder has as many lanes as it ran builds at once. */
  readonly columns: readonly { builder: string; lane: number; lanes: number }[];
  readonly builds: readonly { build: BuildRow; lane: number; top: number; bottom: number }[];
}

const endOf = (build: BuildRow): number => Math.max(build.finishedAt ?? Infinity, build.startedAt);

export function layOut(
  builders: readonly string[],
  builds: readonly BuildRow[],
  changes: readonly ChangeRow[],
): Waterfall {
  const moments = new Set(builds.flatMap((build) => [build.startedAt, endOf(build)]));
  // Changes may share a moment, and each needs a row.
  const times = [...moments, ...changes.map(({ addedAt }) => addedAt)].sort((a, b) => b - a);
  const changeRows = new Set<number>();
  const rowOf = ({ addedAt }: ChangeRow): number => {
    let row = times.indexOf(addedAt);
    while (changeRows.has(row)) row++;
    changeRows.add(row);
    return row;
  };

  const columns: Waterfall['columns'][number][] = [];
  const placed: Waterfall['builds'][number][] = [];
  let lane = 0;
  // Empty columns go last, where they push nothing out of sight.
  const busy = new Set(builds.map((build) => build.builder));
  for (const builder of new Set([...builders.filter((name) => busy.has(name)), ...busy, ...builders])) {
    const busyUntil = [-Infinity];
    for (const build of builds.filter((build) => build.builder === builder).sort((a, b) => a.number - b.number)) {
      const free = busyUntil.findIndex((until) => until <= build.startedAt);
      const own = free < 0 ? busyUntil.length : free;
      const top = times.indexOf(endOf(build));
      // A build that starts as another ends leaves their common row to that one.
      const bottom = Math.max(top, times.indexOf(build.startedAt) - (busyUntil[own] === build.startedAt ? 1 : 0));
      busyUntil[own] = endOf(build);
      placed.push({ build, lane: lane + own, top, bottom });
    }
    columns.push({ builder, lane, lanes: busyUntil.length });
    lane += busyUntil.length;
  }
  return { times, columns, builds: placed, changes: changes.map((change) => ({ change, row: rowOf(change) })) };
}
