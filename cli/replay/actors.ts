import { nameOf } from '../../actors/master/build.js';
import type { Farm } from '../../actors/master/farm.js';
import { buildKey } from '../../events/build-name.js';
import { named } from '../../events/phrases.js';
import { localTime } from '../shared/output.js';

type Remark = string | false | null;

const line = (machine: string, key: string | number, state: string, ...remarks: Remark[]): string[] => [
  machine,
  String(key),
  state,
  remarks.filter(Boolean).join('; '),
];

const some = (noun: string, items: readonly (string | number)[]): Remark => items.length > 0 && named(noun, items);

/** A line for each actor: its machine, its name, its state, and what matters of its context. */
export function actorLines(farm: Farm): string[][] {
  const buildsOf = (builds: readonly { build: string }[]): Remark =>
    some(
      'build',
      builds.map(({ build }) => buildKey(nameOf(farm.builds.get(build)))),
    );
  const { value, context } = farm.master;
  return [
    line('master', 'master', value, context.config ? `inbox read to ${context.inboxPosition}` : 'no configuration yet'),
    ...farm.schedulers.keys().map((name) => schedulerLine(farm, name)),
    ...farm.builders.keys().map((name) => {
      const { value, context } = farm.builders.get(name);
      return line('builder', name, value, `${context.lastNumber} started so far`, buildsOf(context.running));
    }),
    ...farm.slaves
      .all()
      .map(({ value, context: { slave, instance, about, builds } }) =>
        line('attachment', slave, value, `instance ${instance} on ${about.host}`, buildsOf(builds)),
      ),
    ...farm.tryJobs.keys().map((job) => {
      const { value, context } = farm.tryJobs.get(job);
      return line('tryJob', job, value, `buildset ${context.buildset}`, some('open builder', context.builders));
    }),
    ...farm.buildsets.all().map(({ value, context: { submission, unfinished, failed } }) => {
      const { buildset, reason, changes, builders } = submission;
      const progress = `${unfinished} of ${builders.length} unfinished`;
      return line(
        'buildset',
        buildset,
        value,
        reason,
        some(
          'change',
          changes.map(({ change }) => change),
        ),
        progress,
        failed > 0 && `${failed} failed`,
      );
    }),
    ...farm.builds.keys().map((id) => buildLine(farm, id)),
  ];
}

function schedulerLine(farm: Farm, name: string): string[] {
  const { value, context } = farm.schedulers.get(name);
  const lanes = context.lanes.map(({ changes, deadline }) => {
    const held = named(
      'change',
      changes.map(({ change }) => change),
    );
    return `holds ${held}${deadline === null ? '' : ` until ${localTime(deadline)}`}`;
  });
  return line('scheduler', name, value, ...lanes, context.alarm && `rings at ${localTime(context.alarm.deadline)}`);
}

function buildLine(farm: Farm, id: string): string[] {
  const { value, context } = farm.builds.get(id);
  const { plan, slave, requests, step, locks, claims, awaited, interruption } = context;
  return line(
    'build',
    buildKey(plan),
    value,
    `on ${slave}`,
    some('request', requests),
    step && `step ${step.name}`,
    some(
      'lock',
      [...locks, ...claims].map(({ lock }) => lock),
    ),
    some('awaited buildset', awaited),
    interruption,
  );
}
