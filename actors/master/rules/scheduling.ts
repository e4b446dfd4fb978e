// From changes to buildsets.
import picomatch from 'picomatch';
import type { BuildsetCause } from '../../../events/buildset-cause.js';
import { type ChangeDigest, digestOf, laneOfChange, rankOfChange, type SkipCause } from '../../../events/change.js';
import { passesFilter, type FilteredChange } from '../../../events/config/change-filter.js';
import type { Scheduler, SchedulerOf } from '../../../events/config/schedulers.js';
import type { Of } from '../../../events/decode.js';
import type { Fact, NewFact } from '../../../events/facts.js';
import type { Farm } from '../farm.js';
import type { Lane } from '../scheduler.js';
import { newBuildset } from './buildsets.js';
import { oldestFirst } from './commit-order.js';
import type { Facts } from './rule.js';

type Watcher = SchedulerOf<'singleBranch' | 'anyBranch' | 'nightly'>;

interface Offer {
  readonly digest: ChangeDigest;
  readonly category: string | null;
  readonly files: readonly string[];
  readonly comments?: string;
}

const filtered = ({ digest: { source, who, properties }, category, files, comments }: Offer): FilteredChange => ({
  ...source,
  ...{ who, properties, category, files, comments },
});

/** Why a scheduler leaves a change alone. */
interface Skip {
  readonly cause: SkipCause;
  readonly why: string;
}

interface Asked {
  readonly cause: BuildsetCause;
  readonly reason: string;
}

const FOR_CHANGES: Asked = { cause: { type: 'changes' }, reason: 'scheduler' };

/** A lane that never sees an important change would otherwise grow for ever. */
const MAX_UNIMPORTANT = 1000;
const SCHEDULERS_NAMED = 5;
const CLOCK_SLACK_MS = 2000;

const nameOfBranch = (branch: string | null): string => (branch === null ? 'the default branch' : `branch "${branch}"`);

/** Why a scheduler does not watch this change, or null if it does. */
function mismatchOf(scheduler: Watcher, offer: Offer): string | null {
  const { source } = offer.digest;
  const only = (branches: readonly (string | null)[] | null | undefined): string | null =>
    !branches || branches.includes(source.branch) ? null : `takes only ${branches.map(nameOfBranch).join(' or ')}`;
  if (scheduler.changeFilter && !passesFilter(scheduler.changeFilter, filtered(offer))) {
    return 'has a changeFilter that it does not pass';
  }
  if (scheduler.type === 'anyBranch') return only(scheduler.branches);
  if (scheduler.type === 'singleBranch') return scheduler.branch === undefined ? null : only([scheduler.branch]);
  if (!scheduler.onlyIfChanged) return 'builds by the clock';
  return scheduler.changeFilter?.branch === undefined ? only([scheduler.branch]) : null;
}

/** A change that names no files may have touched anything. */
function isImportant(globs: Watcher['fileIsImportant'], offer: Offer): boolean {
  const { files } = offer;
  if (globs !== null && !('length' in globs)) return passesFilter(globs, filtered(offer));
  if (globs === null || files.length === 0) return true;
  const wanted = globs.filter((glob) => !glob.startsWith('!'));
  const ignore = globs.filter((glob) => /^!./.test(glob)).map((glob) => glob.slice(1));
  const matches = picomatch(wanted.length > 0 ? wanted : '**', { dot: true, ignore });
  return files.some((file) => matches(file));
}

export function* offerChange(farm: Farm, change: Of<Fact, 'change.added'>, now: number): Facts {
  const offer = { digest: digestOf(change), category: change.category, files: change.files, comments: change.comments };
  const skips: Skip[] = [];
  for (const scheduler of farm.settings.watchers) {
    const skip = yield* offerTo(farm, scheduler, offer, now);
    if (skip) skips.push({ ...skip, why: `"${scheduler.name}" ${skip.why}` });
  }
  if (skips.length === farm.settings.watchers.length) yield skipped(change, skips);
}

/** An older commit may have been built in its place, so it is built again whatever files it touched. */
export function* offerPromoted(farm: Farm, { change }: Of<Fact, 'change.promoted'>, now: number): Facts {
  const commit = farm.commits.numbered(change);
  if (!commit) return;
  for (const scheduler of farm.settings.watchers) yield* offerTo(farm, scheduler, { ...commit, files: [] }, now);
}

function* offerTo(farm: Farm, scheduler: Watcher, offer: Offer, now: number): Generator<NewFact, Skip | null> {
  const mismatch = mismatchOf(scheduler, offer);
  if (mismatch !== null) return { cause: 'unwatched', why: mismatch };
  const { digest } = offer;
  const important = isImportant(scheduler.fileIsImportant, offer);
  const unimportant = { cause: 'unimportant', why: 'finds none of its files important' } as const;
  const timer = scheduler.type === 'nightly' ? null : scheduler.treeStableTimer;
  if (!timer && scheduler.type !== 'nightly') {
    if (important) yield* buildChanges(farm, scheduler, [digest], FOR_CHANGES);
    return important ? null : unimportant;
  }

  const lane = laneOfChange(digest);
  const { lanes, built } = farm.schedulers.get(scheduler.name).context;
  const newer = built.find((newest) => newest.lane === lane && newest.rank > rankOfChange(digest));
  // A commit that is sent a second time is wanted for its own sake.
  if (newer && !farm.commits.numbered(digest.change)?.isRepeat) {
    return { cause: 'superseded', why: `has already taken the newer change ${newer.change}` };
  }
  const before = lanes.find(({ name }) => name === lane);
  const matters = important || !!before?.important;
  const isFull = !matters && (before?.changes.length ?? 0) >= MAX_UNIMPORTANT;
  if (!important && (scheduler.onlyImportant || isFull)) return unimportant;
  const deadline = timer && matters ? now + Math.round(timer * 1000) : null;
  yield { type: 'change.accepted', scheduler: scheduler.name, lane, digest, important, deadline };
  return null;
}

/** The schedulers that watch the change say more than those that do not. */
function skipped({ change, branch }: Of<Fact, 'change.added'>, skips: readonly Skip[]): NewFact {
  const watching = skips.filter(({ cause }) => cause !== 'unwatched');
  const told = watching.length > 0 ? watching : skips;
  const reasons = told.slice(0, SCHEDULERS_NAMED).map(({ why }) => why);
  if (told.length > reasons.length) reasons.push(`${told.length - reasons.length} more do not take it either`);
  const why = reasons.join('; ') || 'the configuration has no scheduler that builds changes';
  return { type: 'change.skipped', change, branch, cause: told[0]?.cause ?? 'unwatched', why };
}

export function* buildStableTrees(farm: Farm, now: number): Facts {
  for (const scheduler of farm.settings.config.schedulers) {
    // A reload may have changed what a scheduler is, and the changes that it holds are not to be forgotten.
    if (scheduler.type === 'nightly' && scheduler.onlyIfChanged) continue;
    const timer = 'treeStableTimer' in scheduler && scheduler.treeStableTimer;
    for (const lane of farm.schedulers.get(scheduler.name).context.lanes) {
      // If the clock has gone back since, the deadline is of no use.
      const isDue = !timer || now >= (lane.deadline ?? now) || lane.lastAcceptedAt > now + CLOCK_SLACK_MS;
      if (lane.important && isDue) yield* buildLane(farm, scheduler, lane, FOR_CHANGES);
    }
  }
}

export function* buildLane(farm: Farm, scheduler: Scheduler, lane: Lane, asked: Asked): Facts {
  yield { type: 'tree.stabilized', scheduler: scheduler.name, lane: lane.name };
  yield* buildChanges(farm, scheduler, lane.changes, asked);
}

function* buildChanges(farm: Farm, scheduler: Scheduler, gathered: readonly ChangeDigest[], asked: Asked): Facts {
  const changes = oldestFirst(farm, gathered);
  const newest = changes.at(-1);
  if (newest) yield newBuildset(farm, scheduler, { ...asked, source: newest.source, changes });
}
