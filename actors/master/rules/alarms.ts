// The schedulers that build by the clock.
import { cronPattern, nextTime } from '../../../events/config/cron.js';
import type { Scheduler, SchedulerOf } from '../../../events/config/schedulers.js';
import type { Farm } from '../farm.js';
import { latestOf, newBuildset } from './buildsets.js';
import type { Facts } from './rule.js';
import { buildLane } from './scheduling.js';

type Timed = SchedulerOf<'periodic' | 'nightly'>;

/** A ring this far in the future was made by a clock that was wrong, not by one that has been adjusted. */
const WRONG_CLOCK_MS = 48 * 3600 * 1000;

const isTimed = (scheduler: Scheduler): scheduler is Timed =>
  scheduler.type === 'periodic' || scheduler.type === 'nightly';

const timetableOf = (scheduler: Timed): string =>
  scheduler.type === 'periodic'
    ? `every ${scheduler.periodicBuildTimer} s`
    : `${cronPattern(scheduler)} ${scheduler.timeZone ?? 'local time'}`;

/** Rings what is due, once however many times were missed, and sets what is not set. */
export function* tendAlarms(farm: Farm, now: number): Facts {
  for (const scheduler of farm.settings.config.schedulers) {
    const { name } = scheduler;
    const { alarm, lastRing } = farm.schedulers.get(name).context;
    if (!isTimed(scheduler)) {
      if (alarm) yield { type: 'alarm.set', scheduler: name, timetable: '', deadline: null };
      continue;
    }
    const isMisled =
      lastRing !== null && alarm !== null && lastRing.at > now + WRONG_CLOCK_MS && alarm.deadline > lastRing.at;
    if (isMisled || alarm?.timetable !== timetableOf(scheduler)) yield* setAlarm(farm, scheduler, now);
    const due = farm.schedulers.get(name).context.alarm?.deadline ?? Infinity;
    if (now < due) continue;
    yield { type: 'alarm.rang', scheduler: name, due };
    yield* build(farm, scheduler);
    yield* setAlarm(farm, scheduler, now);
  }
}

function* setAlarm(farm: Farm, scheduler: Timed, now: number): Facts {
  const { lastRing } = farm.schedulers.get(scheduler.name).context;
  const last = lastRing && lastRing.at <= now + WRONG_CLOCK_MS ? lastRing : null;
  const deadline =
    scheduler.type === 'periodic'
      ? last
        ? last.at + Math.ceil(scheduler.periodicBuildTimer * 1000)
        : now
      : nextTime(scheduler, Math.max(now, last?.due ?? 0), last?.due);
  yield { type: 'alarm.set', scheduler: scheduler.name, timetable: timetableOf(scheduler), deadline };
}

function* build(farm: Farm, scheduler: Timed): Facts {
  const asked = { cause: { type: 'alarm' }, reason: `${scheduler.type} scheduler '${scheduler.name}'` } as const;
  if (scheduler.type === 'nightly' && scheduler.onlyIfChanged) {
    const { lanes } = farm.schedulers.get(scheduler.name).context;
    for (const lane of lanes) if (lane.important) yield* buildLane(farm, scheduler, lane, asked);
  } else yield newBuildset(farm, scheduler, { ...asked, source: latestOf(scheduler.branch) });
}

/** When a timer must next be looked at. */
export function nextDeadline(farm: Farm): number | null {
  const deadlines = farm.schedulers.all().flatMap(({ context: { alarm, lanes } }) => {
    return alarm ? alarm.deadline : lanes.flatMap(({ deadline }) => deadline ?? []);
  });
  return deadlines.length === 0 ? null : Math.min(...deadlines);
}
