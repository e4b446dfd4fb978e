// What held a request up between two moments.
import type { Causes } from '../../../events/cause.js';
import { duration } from '../../../events/phrases.js';
import { explainHindrance } from '../../../events/delays.js';
import { oldDelayInThePast } from '../../../events/first-release.js';
import { type DelayRow, delays } from '../../../projections/delays.js';
import type { Moment } from '../../../projections/requests.js';
import type { Archive } from './archive.js';

const PAGE_ROWS = 100;

/** A sentence for each cause, with the time that it took in all. */
export async function* waitsBetween(archive: Archive, builder: string, queued: Moment, started: Moment): Causes {
  const spans = new Map<string, { at: number; ms: number; why: string }>();
  const found = started.at > queued.at ? await delaysBetween(archive, builder, queued.seq, started.seq) : [];
  for (const [index, delay] of found.entries()) {
    const at = Math.max(delay.at, queued.at);
    const ms = (found[index + 1] ?? started).at - at;
    // Those who held a lock before this request came may have let go since.
    const why = delay.lock !== null && delay.at < queued.at ? `lock ${delay.lock} was taken` : inThePast(delay);
    const key = `${delay.cause} ${delay.lock}`;
    const earlier = spans.get(key);
    if (ms > 0) spans.set(key, earlier ? { ...earlier, ms: earlier.ms + ms } : { at, ms, why });
  }
  for (const { at, ms, why } of spans.values()) {
    yield { kind: 'wait', at, text: `It waited ${duration(ms)} because ${why}.` };
  }
}

function inThePast(delay: DelayRow): string {
  const why = delay.hindrance ? explainHindrance(delay.hindrance, 'past') : oldDelayInThePast(delay);
  return delay.cause === 'lock' ? `it needed ${why}` : why;
}

/** Oldest first, from the one that was in force at `from`. */
async function delaysBetween(archive: Archive, group: string, from: number, to: number): Promise<DelayRow[]> {
  const found: DelayRow[] = [];
  let before = await pageBefore(archive, group, to);
  do {
    const { rows, next } = await archive.list(delays, { group, before, limit: PAGE_ROWS });
    for (const row of rows) {
      if (row.seq < to) found.push(row);
      if (row.seq < from) return found.reverse();
    }
    before = next;
  } while (before !== null);
  return found.reverse();
}

/** Finds by bisection a page that starts shortly after a fact, however long ago that was. */
async function pageBefore(archive: Archive, group: string, seq: number): Promise<number | null> {
  const { rows, next } = await archive.list(delays, { group, before: null, limit: PAGE_ROWS });
  if (next === null || rows.some((row) => row.seq < seq)) return null;
  let [low, high] = [0, next];
  while (high - low > PAGE_ROWS) {
    const middle = Math.floor((low + high) / 2);
    const [newest] = (await archive.list(delays, { group, before: middle, limit: 1 })).rows;
    if (newest && newest.seq > seq) high = middle;
    else low = middle;
  }
  return high;
}
