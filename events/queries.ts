import * as t from 'io-ts';
import { Blob } from './blob.js';
import { cacheEntryFields, cacheKeyFields } from './cache.js';
import { Parameter } from './config/parameters.js';
import { Count, list, messages, nullable, omissible, oneOf, Token, type MessageOf } from './decode.js';
import { Command } from './inputs.js';
import { Pause } from './pause.js';
import { Result } from './results.js';
import { Artifact } from './step-results.js';
import { READING_ROLES, type Role, ROLES } from './subjects.js';

const AskingBuild = t.strict({ builder: t.string, number: Count });

export const queries = {
  'master.ping': {},
  'try.terms': {},
  /** The answer is in base64. */
  'blob.read': { blob: Blob, chunk: Count },
  /** These keep the requests of one builder, change or try job. */
  'queue.read': { builder: omissible(t.string), change: omissible(Count), job: omissible(Count) },
  /** With `slave`, only the builders that may use it. */
  'builders.read': { slave: nullable(t.string) },
  /** The names of the steps that a running build has before it. */
  'plan.read': AskingBuild.type.props,
  'slaves.read': {},
  'usage.read': {},
  /** A null branch is each builder's default one. `from` counts the builders to leave out. */
  'status.read': { branch: nullable(t.string), from: Count },
  'flaky.read': { builder: t.string },
  'debug.reload': {},
  'debug.poke': {},
  'debug.ping': { builder: t.string },
  'forms.read': { builder: t.string },
  'users.get': { ids: list(t.string) },
  /** The build whose artifacts a running build's download step gets. */
  'artifacts.find': {
    for: AskingBuild,
    builder: nullable(t.string),
    latest: t.boolean,
    revision: nullable(t.string),
    takesBundles: omissible(t.boolean),
  },
  'cache.find': { for: AskingBuild, ...cacheKeyFields },
  /** `replaces` is the hash of an entry that has turned out to be damaged. The answer says whether this one was taken. */
  'cache.save': { for: AskingBuild, ...cacheKeyFields, blob: Blob, replaces: nullable(t.string) },
  /** Prepares the running step of a build that has work on the master. Nothing is done until its token is used. */
  'masterStep.open': { build: Token, step: Count },
  /** Sends the input from `offset` on, and gets the output after `after`. Both are in base64, and a repeat does no harm. */
  'masterStep.exchange': { token: Token, offset: Count, input: t.string, isLast: t.boolean, after: Count },
  /** An admin's command that holds a password's hash, which the inbox would store. */
  'admin.command': { command: Command },
  /** A web user's command. It is no letter for the inbox, which would store the password. */
  'web.command': { username: t.string, password: t.string, command: Command },
  'facts.read': { after: Count },
  'view.list': { view: t.string, group: nullable(t.string), before: nullable(Count), limit: Count },
  /** A row must pass every filter. */
  'view.search': { view: t.string, filters: t.record(t.string, list(t.string)), before: nullable(Count), limit: Count },
  'view.get': { view: t.string, key: t.string },
  /** With `wait`, a read that finds nothing new in an unfinished step waits a moment for more. */
  'log.read': { builder: t.string, number: Count, step: Count, log: t.string, after: Count, wait: t.boolean },
};

export const Query = messages(queries);
export type Query = MessageOf<typeof queries>;

const ASKERS: Partial<Record<Query['type'], readonly Role[]>> = {
  'master.ping': ROLES,
  'try.terms': ['try'],
  'blob.read': [...READING_ROLES, 'slave'],
  'artifacts.find': ['slave'],
  'cache.find': ['slave'],
  'cache.save': ['slave'],
  'masterStep.open': ['slave'],
  'masterStep.exchange': ['slave'],
  'users.get': ['admin'],
  'debug.reload': ['debug'],
  'debug.poke': ['debug'],
  'debug.ping': ['debug'],
  'admin.command': ['admin'],
  'web.command': ['web'],
};

export const mayAsk = (role: Role, { type }: Query): boolean => (ASKERS[type] ?? READING_ROLES).includes(role);

/** A request, or with `number` a step of a running build, and what it waits for. */
export const Waiting = t.strict({
  request: nullable(Count),
  builder: t.string,
  number: nullable(Count),
  priority: t.number,
  since: Count,
  reason: t.string,
  why: t.string,
});
export type Waiting = t.TypeOf<typeof Waiting>;

/** The changes that a scheduler has gathered for one branch. It lets them go `until` then, if that is known. */
const HeldChanges = t.strict({
  scheduler: t.string,
  branch: nullable(t.string),
  changes: list(Count),
  until: nullable(Count),
  why: t.string,
});

const SkippedChange = t.strict({ change: Count, branch: nullable(t.string), at: Count, why: t.string });

/** How many requests wait for a change, and why the first of them does. */
const WaitingChange = t.strict({ change: Count, waiting: Count, why: t.string });

/** The first of all that wait, in their order, and the changes that have not become requests. */
export const QueuePage = t.exact(
  t.intersection([
    t.type({ total: Count, waiting: list(Waiting) }),
    t.partial({ held: list(HeldChanges), skipped: list(SkippedChange), byChange: list(WaitingChange) }),
  ]),
);
export type QueuePage = t.TypeOf<typeof QueuePage>;

/** `why` is that of the first request that waits. */
export const BuilderOutline = t.exact(
  t.intersection([
    t.type({
      builder: t.string,
      tags: list(t.string),
      waiting: Count,
      why: nullable(t.string),
      pause: nullable(Pause),
      /** It is paused, and has requests from before that which it will still build. */
      isDraining: t.boolean,
    }),
    t.partial({ description: t.string }),
  ]),
);
export type BuilderOutline = t.TypeOf<typeof BuilderOutline>;

/** `branches` are those that were built lately. */
export const Outline = t.strict({ builders: list(BuilderOutline), branches: list(t.string) });
export type Outline = t.TypeOf<typeof Outline>;

/** A running slave, or with no `instance`, a configured one that is not there. */
export const SlaveState = t.exact(
  t.intersection([
    t.type({
      slave: t.string,
      instance: nullable(t.string),
      state: oneOf(['offline', 'awaited', 'idle', 'building', 'draining']),
      host: t.string,
      admin: t.string,
      version: t.string,
      builds: list(t.strict({ builder: t.string, number: Count })),
    }),
    // `note` says what becomes of a machine that was started on demand, or of a pool that has none.
    t.partial({ pause: Pause, machine: t.string, note: t.string }),
  ]),
);
export type SlaveState = t.TypeOf<typeof SlaveState>;

export const ForceForm = t.strict({ scheduler: t.string, parameters: list(Parameter) });
export type ForceForm = t.TypeOf<typeof ForceForm>;

export const FoundArtifacts = t.strict({ builder: t.string, number: Count, artifacts: list(Artifact) });
export type FoundArtifacts = t.TypeOf<typeof FoundArtifacts>;

/** `maySave` is false for a try and for a fork. */
export const FoundCache = t.strict({
  entry: nullable(t.strict({ ...cacheEntryFields, blob: Blob, builder: t.string, number: Count })),
  maySave: t.boolean,
});
export type FoundCache = t.TypeOf<typeof FoundCache>;

const StepEnding = t.strict({ result: Result, summary: t.string });

/** With neither, the master has not heard yet that the step has begun. */
export const OpenedMasterStep = t.strict({ token: nullable(Token), ending: nullable(StepEnding) });
export type OpenedMasterStep = t.TypeOf<typeof OpenedMasterStep>;

/** `ending` comes with the last of the output. The answer is null if the master has restarted, and lost the step. */
export const MasterStepNews = nullable(t.strict({ output: t.string, ending: nullable(StepEnding) }));
export type MasterStepNews = t.TypeOf<typeof MasterStepNews>;

/** The last fact in the journal, the address of the web status, and why nothing can be stored, if that is so. */
export const Pong = t.strict({ seq: Count, url: nullable(t.string), trouble: nullable(t.string) });
export type Pong = t.TypeOf<typeof Pong>;

/** How long a slave took to answer a ping, if it did. */
export const Echo = t.strict({ slave: t.string, instance: t.string, ms: nullable(Count) });
export type Echo = t.TypeOf<typeof Echo>;

export const FactPage = t.strict({ head: Count, facts: list(t.unknown) });
export type FactPage = t.TypeOf<typeof FactPage>;

/** Rows, newest first, as of fact `seq`. `next` is the `before` of the following page. */
export const ViewPage = t.strict({ seq: Count, rows: list(t.unknown), next: nullable(Count) });
export type ViewPage = t.TypeOf<typeof ViewPage>;

/** Chunks are in base64. `ended` says that the step was over before they were read. */
export const LogPage = t.strict({ chunks: list(t.string), after: Count, ended: t.boolean });
export type LogPage = t.TypeOf<typeof LogPage>;

/** What takes a farm's space. A builder's logs count before compression, and the streams as they are stored. */
export const Usage = t.strict({
  streams: list(t.strict({ stream: t.string, bytes: Count, messages: Count })),
  historyBytes: Count,
  /** Null while the master rebuilds its history. */
  builders: nullable(list(t.strict({ builder: t.string, isRemoved: t.boolean, logs: Count, artifacts: Count }))),
  slaves: list(t.strict({ slave: t.string, host: t.string, isNearlyFull: t.boolean, leftovers: list(t.string) })),
});
export type Usage = t.TypeOf<typeof Usage>;
