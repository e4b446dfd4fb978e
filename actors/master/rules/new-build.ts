// What a new build is made of: which requests it serves, what it builds, and its properties.
import type { Builder } from '../../../events/config/config.js';
import type { NewFact } from '../../../events/facts.js';
import type { Properties } from '../../../events/properties.js';
import type { SlaveId } from '../attachment.js';
import type { Submission } from '../buildset.js';
import type { Farm } from '../farm.js';
import { codebaseProperties } from './codebases.js';
import { byNewness, laneOfBuildset, oldestFirst, rankOfBuildset } from './commit-order.js';
import { isDefaultBranch } from './default-branch.js';

const submissionOf = (farm: Farm, request: number): Submission =>
  farm.buildsets.get(farm.queue.get(request).buildset).context.submission;

const layered = (weakestFirst: readonly Properties[]): Properties =>
  Object.fromEntries(weakestFirst.flatMap((layer) => Object.entries(layer)));

/** What a build's requests bring with them, and what it passes on to the builds that it triggers. */
export function lineageOf(farm: Farm, requests: readonly number[]): Pick<Submission, 'changes' | 'authors' | 'job'> {
  const submissions = requests.map((request) => submissionOf(farm, request));
  const changes = new Map(submissions.flatMap(({ changes }) => changes).map((change) => [change.change, change]));
  return {
    changes: oldestFirst(farm, [...changes.values()]),
    authors: [...new Set(submissions.flatMap(({ authors }) => authors))],
    job: submissions[0]?.job ?? null,
  };
}

export function startBuild(farm: Farm, builder: Builder, { slave, instance }: SlaveId, now: number): NewFact {
  const { config, slaves } = farm.settings;
  const requests = requestsToServe(farm, builder);
  const submissions = requests.map((request) => submissionOf(farm, request));
  const newest = submissions.reduce((a, b) => (byNewness(farm, a, b) > 0 ? a : b));
  const { changes, authors, job } = lineageOf(farm, requests);
  const { lastNumber, expectedMs } = farm.builders.get(builder.name).context;
  const number = Math.max(lastNumber + 1, builder.firstNumber);
  const requested = layered([...changes.map((change) => change.properties), newest.properties]);
  const { patch, ...stamp } = newest.source;
  return {
    type: 'build.started',
    // The time keeps it apart from a build of an earlier journal that a slave still has in its outbox.
    build: `${farm.last.seq + 1}-${now.toString(36)}`,
    builder: builder.name,
    ...{ number, slave, instance, requests, requested, job, expectedMs },
    reason: [...new Set(submissions.map(({ reason }) => reason))].join(', '),
    source: newest.source,
    rank: rankOfBuildset(farm, newest),
    onDefaultBranch: isDefaultBranch(farm, builder, stamp.branch),
    ...(newest.purpose && { purpose: newest.purpose }),
    parent: newest.parent,
    changes: changes.map(({ change }) => change),
    blame: [...new Set([...changes.map(({ who }) => who), ...authors])].sort(),
    properties: layered([
      config.properties,
      requested,
      typeof requested.owner === 'string' ? { owners: [requested.owner] } : {},
      { buildnumber: number, ...stamp },
      codebaseProperties(builder, newest.source),
      { ...builder.properties, buildername: builder.name },
      { ...slaves.get(slave)?.properties, slavename: slave },
    ]),
  };
}

function requestsToServe(farm: Farm, builder: Builder): number[] {
  const line = farm.queue.lineOf(builder.name);
  const first = line[0]?.request;
  if (first === undefined) throw new Error(`nothing waits for ${builder.name}`);
  const key =
    (builder.mergeRequests ?? farm.settings.config.mergeRequests) ? mergeKey(submissionOf(farm, first)) : null;
  if (key === null) return [first];
  return line.map(({ request }) => request).filter((request) => mergeKey(submissionOf(farm, request)) === key);
}

/** A long line is searched at each start. */
const mergeKeys = new WeakMap<Submission, string | null>();

/** Requests with the same key can be served by one build. Those without one never can. */
function mergeKey(submission: Submission): string | null {
  if (!mergeKeys.has(submission)) mergeKeys.set(submission, newMergeKey(submission));
  return mergeKeys.get(submission) ?? null;
}

function newMergeKey(submission: Submission): string | null {
  const { source, changes, properties, job, parent, cause, purpose } = submission;
  // A triggered build answers to its own parent, and may fetch that parent's artifacts.
  if (source.patch !== null || job !== null || parent !== null || purpose) return null;
  const asked = Object.entries(layered([...changes.map((change) => change.properties), properties]));
  return JSON.stringify([
    laneOfBuildset(submission),
    // A newer commit may stand in for a change, but not for a revision that a person has asked for.
    (changes.length > 0 && cause?.type !== 'rebuild') || source.revision,
    asked.sort(([a], [b]) => (a < b ? -1 : 1)),
  ]);
}

/** How many builds a builder's waiting requests come to, counting no further than `most`. */
export function buildsNeededBy(farm: Farm, builder: Builder, most: number): number {
  const merges = builder.mergeRequests ?? farm.settings.config.mergeRequests;
  const builds = new Set<string | number>();
  for (const { request } of farm.queue.lineOf(builder.name)) {
    if (builds.size >= most) break;
    builds.add((merges ? mergeKey(submissionOf(farm, request)) : null) ?? request);
  }
  return builds.size;
}
