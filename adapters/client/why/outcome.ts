// What happened within a build that bears on how long it took and how it ended.
import type { Cause } from '../../../events/cause.js';
import { aside, named, duration } from '../../../events/phrases.js';
import { buildKey } from '../../../events/build-name.js';
import { countsAgainst, type BuildRow, type StepRow } from '../../../projections/builds.js';

export function outcomeOf(build: BuildRow): Cause[] {
  const { steps, interruption, result, summary, startedAt, finishedAt } = build;
  const events = steps.flatMap((step) => [...lockWaitOf(step), ...troubleOf(build, step)]);
  if (interruption) {
    const place = events.findLastIndex(({ at }) => at < interruption.at) + 1;
    events.splice(place, 0, {
      kind: 'cancel',
      at: interruption.at,
      text: `It was told to stop: ${interruption.reason}.`,
    });
  }
  if (finishedAt === null) {
    const last = steps.at(-1);
    const where = last?.result === null ? `, in step "${last.name}"` : '';
    return [
      ...events,
      { kind: 'result', at: last?.startedAt ?? startedAt, text: `${buildKey(build)} is still running${where}.` },
    ];
  }
  const text = `${buildKey(build)} ended after ${duration(finishedAt - startedAt)}: ${result}${aside(summary)}.`;
  return [...events, { kind: 'result', at: finishedAt, text }];
}

function lockWaitOf({ name, locks, finishedAt }: StepRow): Cause[] {
  if (!locks || locks.grantedAt === locks.requestedAt) return [];
  const { names, requestedAt: at, grantedAt } = locks;
  const until = grantedAt ?? finishedAt;
  const waited =
    until === null ? 'is waiting' : `waited ${duration(until - at)}${grantedAt === null ? ' in vain' : ''}`;
  return [{ kind: 'lock', at, text: `Step "${name}" ${waited} for ${named('lock', names)}.` }];
}

const wentWrong = ({ result }: StepRow): boolean => result !== null && result !== 'success' && result !== 'skipped';

function troubleOf(build: BuildRow, step: StepRow): Cause[] {
  const { name, result, summary, tests, finishedAt: at } = step;
  if (!wentWrong(step) || at === null) return [];
  if (result === 'cancelled' || result === 'retry') {
    return [{ kind: 'step', at, text: `Step "${name}" was cut short.` }];
  }
  const failed = tests?.failures.length
    ? ` It failed ${named(
        'test',
        tests.failures.map((test) => test.name),
      )}.`
    : '';
  return [
    { kind: 'step', at, text: `Step "${name}" ended in ${result}${aside(summary)}${weightOf(build, step)}.${failed}` },
  ];
}

function weightOf(build: BuildRow, step: StepRow): string {
  if (build.result === null || build.result === 'cancelled' || build.result === 'retry') return '';
  if (build.result === 'success' || !countsAgainst(build, step)) return ', which did not count against the build';
  const isAlone = build.steps.every((other) => other === step || !countsAgainst(build, other));
  return isAlone ? ', which decided the result' : ', which counted against the build';
}
