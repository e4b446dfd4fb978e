import * as t from 'io-ts';
import { BisectionEnding, CommitNode, Suspect } from './bisection.js';
import { Blob } from './blob.js';
import { BuildsetCause } from './buildset-cause.js';
import { cacheEntryFields, CacheEntryName } from './cache.js';
import { ChangeDigest, changeFields, Origin, SkipCause } from './change.js';
import { comparisonFields } from './comparison.js';
import { Config } from './config/config.js';
import { Claim } from './config/locks.js';
import { Count, list, type MessageOf, messages, nullable, omissible, oneOf } from './decode.js';
import { DelayCause, Hindrance } from './delays.js';
import { Failure } from './failures.js';
import { examinationFields } from './flakiness.js';
import { MachineId, Retirement } from './machine.js';
import { openLoginFields, privateLoginFields } from './open-login.js';
import { pausedFields, pauseFields } from './pause.js';
import { placeFields } from './place.js';
import { progress } from './progress.js';
import { Properties } from './properties.js';
import { RemovalCause, removalFields } from './removal.js';
import { Result } from './results.js';
import { Purpose, SourceStamp, Untrusted } from './source.js';
import { Breakage, standingFields } from './standing.js';
import { PasswordHash, User } from './users.js';

export const BuilderState = oneOf(['offline', 'idle', 'building']);
export type BuilderState = t.TypeOf<typeof BuilderState>;

const ofBuild = { build: t.string, builder: t.string, number: Count };
const ofStep = { ...ofBuild, step: Count };
const Parent = nullable(t.strict(ofStep));
const ofSlave = { slave: t.string, instance: t.string };
const ofMachine = { machine: MachineId, pool: t.string };
const ofRequest = { request: Count, buildset: Count, builder: t.string };
const ofJob = { job: Count, jobId: t.string, scheduler: t.string, receipt: nullable(t.string) };
const ofFailedBuild = { builder: t.string, number: Count };
const ofComparison = { job: Count, ...ofFailedBuild };
const ofInput = { position: nullable(Count), sender: t.string };

/** Every fact as anyone with a status login may see it. */
export const publicFacts = {
  'master.started': { version: t.string },
  'master.drained': {},
  'master.stopped': {},
  'config.loaded': {},
  'input.accepted': { ...ofInput, input: t.string },
  'input.refused': { ...ofInput, reason: t.string },

  'builder.added': { builder: t.string },
  'builder.changed': { builder: t.string, state: BuilderState },
  /** Its requests have begun to wait, or wait for another cause or lock than before. */
  'builder.delayed': {
    builder: t.string,
    cause: DelayCause,
    lock: nullable(t.string),
    why: t.string,
    hindrance: omissible(Hindrance),
  },
  'builder.removed': { builder: t.string },

  'slave.attached': {
    ...ofSlave,
    boot: t.string,
    host: t.string,
    admin: t.string,
    version: t.string,
    abilities: omissible(list(t.string)),
    machine: omissible(MachineId),
  },
  /** It cannot read this builder's orders, and gets none until it restarts or the configuration is loaded again. */
  'slave.declined': { ...ofSlave, builder: t.string, reason: t.string },
  /** What it says of its disk has changed. */
  'slave.checked': { ...ofSlave, isNearlyFull: t.boolean, leftovers: list(t.string) },
  /** What an attached slave can do has changed. */
  'slave.equipped': { ...ofSlave, abilities: list(t.string) },
  'slave.drained': ofSlave,
  'slave.detached': { ...ofSlave, reason: t.string },

  'machine.requested': ofMachine,
  /** Its `start` command is running, or has run. */
  'machine.launched': ofMachine,
  /** It takes no more builds. */
  'machine.drained': { ...ofMachine, why: t.string },
  /** Its `stop` command is to be run, perhaps again. */
  'machine.retired': { ...ofMachine, cause: Retirement, why: t.string },
  /** That command has failed. */
  'machine.stuck': { ...ofMachine, why: t.string },
  'machine.stopped': ofMachine,

  'change.added': {
    change: Count,
    when: Count,
    origin: Origin,
    ...changeFields,
    untrusted: Untrusted,
    rank: omissible(t.number),
    lane: omissible(t.string),
  },
  /** The same commit has come again by the other origin. */
  'change.repeated': { change: Count, origin: Origin },
  /** Its commit has turned out to be the newest on its branch after all. */
  'change.promoted': { change: Count, rank: t.number },
  'change.skipped': { change: Count, branch: nullable(t.string), cause: SkipCause, why: t.string },
  /** `source` is where the branch stood afterwards, and `rank` is the lowest among the commits that the move brought. */
  'branch.moved': {
    source: SourceStamp,
    from: nullable(t.string),
    origin: Origin,
    rank: t.number,
    movedAt: nullable(Count),
    isDefault: nullable(t.boolean),
  },
  'change.linked': { change: Count, user: Count },
  /** `digest` is what a redelivery will be known by. */
  'hook.delivered': { hook: t.string, digest: t.string },
  /** `mark` is how far the poller has read, in a form of its own. */
  'poller.advanced': { poller: t.string, mark: Properties },
  /** The notifier has dealt with every fact up to `through`. */
  'notifier.advanced': { notifier: t.string, ...placeFields },

  'user.added': User.type.props,
  'user.updated': User.type.props,
  'user.enrolled': { user: Count },
  'user.removed': { user: Count, identifier: t.string },

  /** It is known by the `seq` of this fact. */
  'login.opened': openLoginFields,
  'login.closed': { logins: list(Count), by: t.string },

  'pause.started': { ...pausedFields, ...pauseFields },
  'pause.ended': { ...pausedFields, by: t.string },

  'change.accepted': {
    scheduler: t.string,
    lane: t.string,
    digest: ChangeDigest,
    important: t.boolean,
    deadline: nullable(Count),
  },
  'alarm.set': { scheduler: t.string, timetable: t.string, deadline: nullable(Count) },
  'alarm.rang': { scheduler: t.string, due: Count },
  'tree.stabilized': { scheduler: t.string, lane: t.string },

  'try.submitted': {
    ...ofJob,
    login: nullable(t.string),
    who: t.string,
    comment: t.string,
    source: SourceStamp,
    builders: list(t.string),
    buildset: Count,
    warnings: list(t.string),
  },
  'try.refused': { ...ofJob, reason: t.string },
  'try.started': { job: Count, builder: t.string, number: Count },
  'try.judged': { job: Count, builder: t.string, result: Result, summary: t.string },
  'try.finished': { job: Count, result: Result },

  'buildset.submitted': {
    buildset: Count,
    scheduler: nullable(t.string),
    reason: t.string,
    source: SourceStamp,
    changes: list(ChangeDigest),
    /** Who is to blame besides the changes' authors. */
    authors: list(t.string),
    priority: t.number,
    /** The step that triggered it. */
    parent: Parent,
    /** The buildset whose success it follows. */
    upstream: nullable(Count),
    /** The try job that it comes from, directly or not. */
    job: nullable(Count),
    properties: Properties,
    builders: list(t.string),
    /** The rank of the build that it repeats or follows. */
    rank: omissible(t.number),
    cause: omissible(BuildsetCause),
    purpose: omissible(Purpose),
  },
  'buildset.finished': {
    buildset: Count,
    scheduler: nullable(t.string),
    parent: Parent,
    result: Result,
    /** Why the dependent schedulers do not follow it, although it has passed. */
    withheld: omissible(t.string),
  },

  'request.queued': { ...ofRequest, reason: t.string, priority: t.number },
  'request.requeued': { ...ofRequest, reason: t.string },
  'request.finished': { ...ofRequest, result: Result, summary: t.string },

  'build.started': {
    ...ofBuild,
    ...ofSlave,
    requests: list(Count),
    reason: t.string,
    source: SourceStamp,
    changes: list(Count),
    blame: list(t.string),
    properties: Properties,
    /** Those that came with its changes and its request, which a rebuild gets again. */
    requested: Properties,
    job: nullable(Count),
    parent: Parent,
    expectedMs: nullable(Count),
    /** How new its commit is. */
    rank: omissible(t.number),
    onDefaultBranch: omissible(t.boolean),
    purpose: omissible(Purpose),
  },
  'build.interrupted': { ...ofBuild, reason: t.string },
  'step.started': { ...ofBuild, ...progress['step.started'] },
  'locks.requested': { ...ofStep, claims: list(Claim) },
  'locks.granted': ofStep,
  'trigger.fired': { ...ofStep, awaited: list(Count) },
  'trigger.answered': { ...ofStep, result: Result, summary: t.string },
  'step.finished': { ...ofBuild, ...progress['step.finished'] },
  'build.finished': {
    ...ofBuild,
    ...progress['build.finished'],
    requests: list(Count),
    changes: list(Count),
    /** What it has checked out, if it was asked for the latest revision or for one by another name. */
    revision: omissible(t.string),
  },
  /** Who is to blame for a failed build, in the place of the authors of its own changes. */
  'build.blamed': { ...ofBuild, blame: list(t.string), breakage: Breakage },
  /** The builder is failing on the branch, or has just stopped failing. */
  'standing.updated': standingFields,
  'tests.examined': examinationFields,
  /** `commits` are null if a checkout is to list them. */
  'bisection.started': {
    ...ofFailedBuild,
    source: SourceStamp,
    properties: Properties,
    good: t.string,
    bad: t.string,
    failures: list(Failure),
    commits: nullable(list(CommitNode)),
  },
  /** `probe` is the build that it has asked for, and `shared` are the failures that it was looking for and found there. */
  'bisection.probed': {
    ...ofFailedBuild,
    revision: t.string,
    probe: nullable(Count),
    result: Result,
    shared: list(Failure),
  },
  /** `failures` are those that the culprit has brought. */
  'bisection.finished': {
    ...ofFailedBuild,
    branch: nullable(t.string),
    ending: BisectionEnding,
    culprit: nullable(Suspect),
    failures: list(Failure),
    why: t.string,
  },
  /** `revision` is the base. `ownProperties` names those of the try's properties that its sender has set. */
  'comparison.started': {
    ...ofComparison,
    source: SourceStamp,
    revision: nullable(t.string),
    properties: Properties,
    ownProperties: list(t.string),
    priority: t.number,
  },
  /** It waits for the build that serves this request. */
  'comparison.deferred': { ...ofComparison, awaited: Count },
  'comparison.finished': { ...ofComparison, ...comparisonFields },

  'logs.removed': removalFields,
  /** `blobs` names each blob once for every step that gives it up. */
  'artifacts.removed': { ...removalFields, blobs: list(t.string) },
  'patches.removed': { blobs: list(t.string), cause: RemovalCause, bytes: Count },
  /** An ordinary build has saved it. It takes the place of one of its name only if that was damaged. */
  'cache.saved': { ...cacheEntryFields, onDefaultBranch: t.boolean, blob: Blob, builder: t.string, number: Count },
  /** This build was given the entry. */
  'cache.found': { ...cacheEntryFields, builder: t.string, number: Count },
  'caches.removed': { entries: list(CacheEntryName), cause: RemovalCause, bytes: Count },
  /** Nothing refers to these blobs, and their space is freed. */
  'uploads.removed': { blobs: list(t.string) },
};

const facts = {
  ...publicFacts,
  'config.loaded': { config: Config },
  'user.enrolled': { user: Count, hash: PasswordHash },
  'login.opened': { ...openLoginFields, ...privateLoginFields },
};

/** A fact's place in the journal, its time in milliseconds, and the version of its type. */
const stamp = { seq: Count, at: Count, v: Count };
export const Stamp = t.type(stamp);
export type Stamp = Readonly<t.TypeOf<typeof Stamp>>;

/** A fact that has been decided and has no place in the journal yet. */
export type NewFact = MessageOf<typeof facts>;
export type Fact = NewFact & Stamp;
export type PublicFact = MessageOf<typeof publicFacts> & Stamp;

export const Fact: t.Decoder<unknown, Fact> = messages(facts, stamp);
export const PublicFact: t.Decoder<unknown, PublicFact> = messages(publicFacts, stamp);

export function toPublic(fact: Fact): PublicFact {
  const { seq, at, v } = fact;
  if (fact.type === 'config.loaded') return { seq, at, v, type: fact.type };
  if (fact.type === 'login.opened') {
    const { digest, groups, ...opened } = fact;
    return opened;
  }
  return fact.type === 'user.enrolled' ? { seq, at, v, type: fact.type, user: fact.user } : fact;
}
