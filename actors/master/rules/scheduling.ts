// From changes to buildsets.
import picomatch from 'picomatch';
import type { ChangeDigest } from '../../../events/change.js';
import { passesFilter } from '../../../events/config/change-filter.js';
import type { Scheduler, SchedulerOf } from '../../../events/config/schedulers.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import type { SourceStamp } from '../../../events/source.js';
import type { Farm } from '../farm.js';
import type { Lane } from '../scheduler.js';
import { newBuildset } from './buildsets.js';
import type { Facts } from './rule.js';

type Change = Of<Fact, 'change.added'>;
type Watcher = SchedulerOf<'singleBranch' | 'anyBranch' | 'nightly'>;

/** A lane that never sees an important change would otherwise grow for ever. */
const MAX_UNIMPORTANT = 1000;

/** Changes to different trees never share a build, nor does a fork's with a trusted one. */
export const laneOf = ({ branch, repository, project, codebase, untrusted }: SourceStamp): string =>
  JSON.stringify([branch, repository, project, codebase, ...(untrusted ? ['untrusted'] : [])]);

function watches(scheduler: Watcher, change: Change): boolean {
  if (scheduler.changeFilter && !passesFilter(scheduler.changeFilter, change)) return false;
  if (scheduler.type === 'anyBranch') return scheduler.branches?.includes(change.branch) ?? true;
  if (scheduler.type === 'singleBranch') return scheduler.branch === undefined || scheduler.branch === change.branch;
  return (
    scheduler.onlyIfChanged && (scheduler.changeFilter?.branch !== undefined || scheduler.branch === change.branch)
  );
}

/** A change that names no files may have touched anything. */
function isImportant(globs: readonly string[] | null, files: readonly string[]): boolean {
  if (globs === null || files.length === 0) return true;
  const wanted = globs.filter((glob) => !glob.startsWith('!'));
  const ignore = globs.filter((glob) => /^!./.test(glob)).map((glob) => glob.slice(1));
  const matches = picomatch(wanted.length > 0 ? wanted : '**', { dot: true, ignore });
  return files.some((file) => matches(file));
}

export function* offerChange(farm: Farm, change: Change, now: number): Facts {
  const digest = digestOf(change);
  const lane = laneOf(digest.source);
  for (const scheduler of farm.settings.watchers) {
    if (!watches(scheduler, change)) continue;
    const important = isImportant(scheduler.fileIsImportant, change.files);
    const timer = scheduler.type === 'nightly' ? null : scheduler.treeStableTimer;
    if (!timer && scheduler.type !== 'nightly') {
      if (important) yield* buildChanges(farm, scheduler, [digest], 'scheduler');
      continue;
    }
    const before = farm.schedulers.get(scheduler.name).context.lanes.find(({ name }) => name === lane);
    const matters = important || !!before?.important;
    if (!important && (scheduler.onlyImportant || (!matters && (before?.changes.length ?? 0) >= MAX_UNIMPORTANT))) {
      continue;
    }
    const deadline = timer && matters ? now + Math.round(timer * 1000) : null;
    yield { type: 'change.accepted', scheduler: scheduler.name, lane, digest, important, deadline };
  }
}

export function* buildStableTrees(farm: Farm, now: number): Facts {
  for (const scheduler of farm.settings.config.schedulers) {
    // A reload may have changed what a scheduler is, and the changes that it holds are not to be forgotten.
    if (scheduler.type === 'nightly' && scheduler.onlyIfChanged) continue;
    const timer = 'treeStableTimer' in scheduler && scheduler.treeStableTimer;
    for (const lane of farm.schedulers.get(scheduler.name).context.lanes) {
      const isDue = !timer || lane.deadline === null || now >= lane.deadline;
      if (lane.important && isDue) yield* buildLane(farm, scheduler, lane, 'scheduler');
    }
  }
}

export function* buildLane(farm: Farm, scheduler: Scheduler, lane: Lane, reason: string): Facts {
  yield { type: 'tree.stabilized', scheduler: scheduler.name, lane: lane.name };
  yield* buildChanges(farm, scheduler, lane.changes, reason);
}

function* buildChanges(farm: Farm, scheduler: Scheduler, changes: readonly ChangeDigest[], reason: string): Facts {
  const newest = changes.at(-1);
  if (newest) yield newBuildset(farm, scheduler, { reason, source: newest.source, changes });
}

function digestOf({
  change,
  who,
  properties,
  branch,
  revision,
  repository,
  project,
  codebase,
  untrusted,
}: Change): ChangeDigest {
  return {
    change,
    who,
    properties,
    source: {
      branch,
      revision: revision === null ? null : String(revision),
      repository,
      project,
      codebase,
      patch: null,
      ...(untrusted && { untrusted }),
    },
  };
}
