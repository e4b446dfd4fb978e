import { produce } from 'immer';
import * as t from 'io-ts';
import { buildKey } from '../events/build-name.js';
import { Count, nullable } from '../events/decode.js';
import type { PublicFact } from '../events/facts.js';
import { oldSummaryBlames } from '../events/first-release.js';
import { LogSize } from '../events/progress.js';
import { Properties } from '../events/properties.js';
import { type Kept, RemovalCause } from '../events/removal.js';
import { Result } from '../events/results.js';
import { Purpose, SourceStamp } from '../events/source.js';
import { Breakage } from '../events/standing.js';
import { Artifact, TestReport } from '../events/step-results.js';
import { changes as changesView, subjectOf } from './changes.js';
import { authorLabels, byAuthor, byField, byRevision, bySearch, revisionLabel, wordLabels } from './filters.js';
import type { Projection } from './projection.js';

const outcome = { result: nullable(Result), summary: t.string, startedAt: Count, finishedAt: nullable(Count) };

const Step = t.type({
  step: Count,
  name: t.string,
  description: t.string,
  ...outcome,
  logs: t.array(LogSize),
  artifacts: t.array(Artifact),
  tests: nullable(TestReport),
  locks: nullable(t.type({ names: t.array(t.string), requestedAt: Count, grantedAt: nullable(Count) })),
});
/** `revision` is what a checkout has got. */
const StepRow = t.intersection([
  Step,
  t.partial({ revision: t.string, links: t.record(t.string, t.string), hidden: t.boolean }),
]);
export type StepRow = t.TypeOf<typeof StepRow>;

const Removal = nullable(t.type({ at: Count, cause: RemovalCause }));

const Build = t.type({
  id: t.string,
  builder: t.string,
  number: Count,
  ...outcome,
  reason: t.string,
  branch: nullable(t.string),
  revision: nullable(t.string),
  slave: t.string,
  blame: t.readonlyArray(t.string),
  changes: t.readonlyArray(Count),
  properties: Properties,
  requested: Properties,
  source: SourceStamp,
  job: nullable(Count),
  parent: nullable(t.type({ build: t.string, builder: t.string, number: Count, step: Count })),
  requests: t.readonlyArray(Count),
  interruption: nullable(t.type({ reason: t.string, at: Count })),
  steps: t.array(StepRow),
  removed: t.type({ logs: Removal, artifacts: Removal }),
});
const BuildRow = t.intersection([
  Build,
  t.partial({
    /** How new its commit is. */
    rank: t.number,
    blamedSteps: t.readonlyArray(t.string),
    purpose: Purpose,
    /** The first line of its newest commit's message. */
    subject: t.string,
    /** How long the builder's last successful build had taken. */
    expectedMs: Count,
    /** A failed build's `blame` names the suspects of its `breakage`, and `authors` what `blame` was before. */
    breakage: Breakage,
    authors: t.readonlyArray(t.string),
  }),
]);
export type BuildRow = t.TypeOf<typeof BuildRow>;

/** Whether a step made its build worse than a success. One may be allowed to fail. */
export const countsAgainst = ({ blamedSteps, summary }: BuildRow, { name, result }: StepRow): boolean =>
  result !== 'success' &&
  result !== 'skipped' &&
  (blamedSteps?.includes(name) ?? oldSummaryBlames(summary ?? '', name));

/** The authors of its own changes, and whoever sent its patch. */
export const authorsOf = ({ authors, blame }: BuildRow): readonly string[] => authors ?? blame;

/** What its checkouts have got, or without any, what it was asked for. */
export function revisionsOf({ steps, source }: BuildRow): string[] {
  const got = steps.flatMap(({ revision }) => revision ?? []);
  return got.length > 0 || source.revision === null ? got : [source.revision];
}

const knownRevisions = (row: BuildRow): string[] => [row.revision ?? '', ...revisionsOf(row)];

function labelsOf(row: BuildRow): string[] {
  const { builder, branch, slave, result, subject = '', source, requested } = row;
  const owners = typeof requested.owner === 'string' ? [requested.owner] : [];
  const fields = { builder, branch: branch ?? '', project: source.project, slave, result: result ?? 'running' };
  return [
    ...Object.entries(fields).map(([field, value]) => `${field} ${value}`),
    ...knownRevisions(row).map(revisionLabel),
    ...authorLabels([...authorsOf(row), ...owners]),
    ...wordLabels(subject || row.reason, `${builder} ${fields.branch}`),
  ];
}

/** A build's artifacts. Of two with one name, the later counts. */
export function artifactsOf({ steps }: BuildRow): Artifact[] {
  const byName = new Map<string, Artifact>();
  let hasBundle = false;
  for (const artifact of steps.flatMap(({ artifacts }) => artifacts)) {
    // It must come after a bundle that it follows, since that may have a file of its name.
    if (hasBundle) byName.delete(artifact.name);
    hasBundle ||= artifact.bundled !== undefined;
    byName.set(artifact.name, artifact);
  }
  return [...byName.values()];
}

/** What to tell those who ask for a build's logs or artifacts, if retention has removed them. */
export function removalNotice(build: BuildRow, kind: Kept): string | null {
  const removal = build.removed[kind];
  if (!removal) return null;
  const day = new Date(removal.at).toISOString().slice(0, 10);
  return `the ${kind} of ${buildKey(build)} were removed on ${day} by retention.${kind}.${removal.cause}; rebuild it for new ones`;
}

const UNFINISHED = { result: null, summary: '', finishedAt: null };

export const builds: Projection<BuildRow> = {
  name: 'builds',
  version: 3,
  row: BuildRow,
  bornWith: ['build.started'],
  keysOf: (fact) => ('build' in fact ? [buildKey(fact)] : 'builds' in fact ? fact.builds.map(buildKey) : []),
  groupOf: (row) => row.builder,
  labelsOf,
  filters: {
    ...Object.fromEntries(['builder', 'branch', 'project', 'slave', 'result'].map((field) => [field, byField(field)])),
    ...{ revision: byRevision(knownRevisions), author: byAuthor, search: bySearch },
  },
  fold(row, fact, views) {
    if (fact.type !== 'build.started') return row && advance(row, fact);
    const { build: id, builder, number, reason, slave, blame, changes, properties, at: startedAt } = fact;
    const { requested, source, job, parent, requests, rank, purpose, expectedMs } = fact;
    const newest = changes.length > 0 ? views.get(changesView, `${changes.at(-1)}`) : undefined;
    const { branch, revision } = source;
    const about = { reason, branch, revision, slave, blame, changes, properties, requested, source, job, parent };
    const blank = { interruption: null, steps: [], removed: { logs: null, artifacts: null } };
    return {
      id,
      builder,
      number,
      ...UNFINISHED,
      startedAt,
      ...about,
      requests,
      ...blank,
      ...(rank !== undefined && { rank }),
      ...(purpose && { purpose }),
      ...(expectedMs !== null && { expectedMs }),
      ...(newest && { subject: subjectOf(newest) }),
    };
  },
};

const advance = (row: BuildRow, fact: PublicFact): BuildRow =>
  // Naming the draft type keeps immer from unfolding the recursive type of a property.
  produce<BuildRow, BuildRow>(row, (build) => {
    if (fact.type === 'step.started') {
      const { step, name, description, startedAt } = fact;
      const blank = { logs: [], artifacts: [], tests: null, locks: null };
      build.steps.push({ step, name, description, ...UNFINISHED, startedAt, ...blank });
    }
    const open = build.steps.at(-1);
    if (fact.type === 'locks.requested' && open) {
      open.locks = { names: fact.claims.map(({ lock }) => lock), requestedAt: fact.at, grantedAt: null };
    }
    if (fact.type === 'locks.granted' && open?.locks) open.locks.grantedAt = fact.at;
    if (fact.type === 'build.interrupted') build.interruption = { reason: fact.reason, at: fact.at };
    if (fact.type === 'step.finished') {
      const { result, summary, finishedAt, logs, artifacts, tests, properties } = fact;
      Object.assign(open ?? {}, { result, summary, finishedAt, logs, artifacts, tests });
      Object.assign(open ?? {}, fact.links && { links: fact.links }, fact.hidden && { hidden: true });
      build.properties = { ...row.properties, ...properties };
      if (typeof properties.got_revision === 'string') {
        build.revision ??= properties.got_revision;
        if (open) open.revision = properties.got_revision;
      }
    }
    if (fact.type === 'build.blamed') {
      Object.assign(build, { authors: row.blame, blame: fact.blame, breakage: fact.breakage });
    }
    if (fact.type === 'logs.removed') build.removed.logs = { at: fact.at, cause: fact.cause };
    if (fact.type === 'artifacts.removed') build.removed.artifacts = { at: fact.at, cause: fact.cause };
    if (fact.type === 'build.finished') {
      Object.assign(build, { result: fact.result, summary: fact.summary, finishedAt: fact.finishedAt });
      if (fact.blamedSteps) build.blamedSteps = fact.blamedSteps;
    }
  });
