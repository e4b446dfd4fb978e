// Who asked for a buildset, and what made them ask.
import type { Cause, Causes } from '../../../events/cause.js';
import { aside, capitalized, listed, named, TOLD, duration } from '../../../events/phrases.js';
import { buildKey } from '../../../events/build-name.js';
import { causeOf } from '../../../events/first-release.js';
import { shortRevision } from '../../../events/source.js';
import { type BuildRow, builds } from '../../../projections/builds.js';
import { type BuildsetRow, buildsets } from '../../../projections/buildsets.js';
import { type ChangeRow, changes } from '../../../projections/changes.js';
import { requests } from '../../../projections/requests.js';
import { tries } from '../../../projections/tries.js';
import { type Archive, rowOf } from './archive.js';

export async function* originOf(archive: Archive, id: number): Causes {
  const buildset = await rowOf(archive, buildsets, id);
  const { scheduler, reason, parent, upstream, job, builders, submittedAt: at } = buildset;
  const asked = `asked for ${listed(builders)}`;
  const cause = causeOf(buildset);
  if (cause.type === 'rebuild') {
    const repeated = await rowOf(archive, builds, buildKey(cause));
    yield* originOfBuild(archive, repeated);
    yield { kind: 'rebuild', at, text: `That led to ${buildKey(repeated)}, and this is a ${reason}.` };
  } else if (cause.type === 'bisection') {
    yield { kind: 'bisection', at, text: `${buildKey(cause)} had failed, and the bisection of that failure ${asked}.` };
  } else if (cause.type === 'base') {
    const text = `Try job ${cause.job} had failed in ${buildKey(cause)}. No build of its base was there to compare it with, so the master ${asked}.`;
    yield { kind: 'base', at, text };
  } else if (cause.type === 'force') {
    const through = aside(scheduler === null ? '' : `scheduler "${scheduler}"`);
    yield { kind: 'force', at, text: `A build of ${listed(builders)} was ${reason}${through}.` };
  } else if (parent) {
    const build = await rowOf(archive, builds, buildKey(parent));
    const step = build.steps.find(({ step }) => step === parent.step)?.name;
    yield* originOfBuild(archive, build);
    const text = `That led to ${buildKey(parent)}, whose step "${step}" triggered scheduler "${scheduler}", which ${asked}.`;
    yield { kind: 'trigger', at, text };
  } else if (upstream !== null) {
    const passed = listed((await rowOf(archive, buildsets, upstream)).builders);
    yield* originOf(archive, upstream);
    yield {
      kind: 'upstream',
      at,
      text: `That passed on ${passed}, so the dependent scheduler "${scheduler}" ${asked}.`,
    };
  } else if (job !== null) {
    const { who, comment } = await rowOf(archive, tries, job);
    const text = `Try job ${job}${who && ` by ${who}`}${aside(comment)} came to scheduler "${scheduler}", which ${asked}.`;
    yield { kind: 'try', at, text };
  } else yield* scheduling(archive, buildset, asked);
}

async function* originOfBuild(archive: Archive, build: BuildRow): Causes {
  yield* originOf(archive, (await rowOf(archive, requests, build.requests[0] ?? 0)).buildset);
}

async function* scheduling(archive: Archive, buildset: BuildsetRow, asked: string): Causes {
  const { scheduler, reason, submittedAt: at } = buildset;
  const told = await Promise.all(buildset.changes.slice(-TOLD).map((change) => rowOf(archive, changes, change)));
  yield* told.map((change) => arrivalOf(change, scheduler));
  const withChanges = told.length > 0 ? ` with ${named('change', buildset.changes)}` : '';
  if (causeOf(buildset).type === 'alarm') {
    yield { kind: 'alarm', at, text: `The time came for the ${reason}, which ${asked}${withChanges}.` };
    return;
  }
  const hold = told
    .toSorted((a, b) => a.change - b.change)
    .at(-1)
    ?.held.find((held) => held.scheduler === scheduler);
  const timer = hold?.deadline
    ? `waited until no change had come for ${duration(hold.deadline - hold.at)}, and`
    : 'at once';
  yield { kind: 'scheduler', at, text: `Scheduler "${scheduler}" ${timer} ${asked}${withChanges}.` };
}

function arrivalOf(row: ChangeRow, scheduler: string | null): Cause {
  const { change, who, branch, revision, origin, comments, addedAt: at } = row;
  const where = [
    branch && `branch ${branch}`,
    revision !== null && `revision ${shortRevision(String(revision))}`,
  ].filter(Boolean);
  const subject = comments.trim().split(/\r?\n/)[0];
  const isMinor = row.held.some((held) => held.scheduler === scheduler && !held.important);
  const arrival = `change ${change} by ${who}${aside(where.join(', '))} came from a ${origin}${subject && `: "${subject}"`}.`;
  return { kind: 'change', at, text: capitalized(arrival) + (isMinor ? ' It touched no important file.' : '') };
}
