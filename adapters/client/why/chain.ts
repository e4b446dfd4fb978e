import type { Cause, Causes } from '../../../events/cause.js';
import { aside, capitalized, named, TOLD } from '../../../events/phrases.js';
import { buildKey } from '../../../events/build-name.js';
import { type BuildRow, builds } from '../../../projections/builds.js';
import { type RequestRow, requests } from '../../../projections/requests.js';
import { type Archive, rowOf } from './archive.js';
import { findingsOn } from './findings.js';
import { originOf } from './origin.js';
import { outcomeOf } from './outcome.js';
import { waitsBetween } from './waiting.js';

/** Why a build ran, why then and there, and why it ended as it did. */
export async function chainOf(archive: Archive, build: BuildRow): Promise<Cause[]> {
  const chain: Cause[] = [];
  for await (const cause of causesOf(archive, build)) chain.push(cause);
  return chain;
}

async function* causesOf(archive: Archive, build: BuildRow): Causes {
  const [first = 0, ...merged] = build.requests;
  const request = await rowOf(archive, requests, first);
  yield* originOf(archive, request.buildset);
  yield* queueing(archive, request, build);
  for (const id of merged.slice(-TOLD)) yield* originOf(archive, (await rowOf(archive, requests, id)).buildset);
  const at = build.startedAt;
  if (merged.length > 0) {
    const text = `${capitalized(named('request', merged))} waited for the same tree, and so merged with request ${first}.`;
    yield { kind: 'merge', at, text };
  }
  yield { kind: 'start', at, text: `${buildKey(build)} started on slave ${build.slave}.` };
  yield* outcomeOf(build);
  if (build.result === 'retry') yield sequelOf(request, build);
  yield* findingsOn(archive, build);
}

async function* queueing(
  archive: Archive,
  { request, builder, priority, attempts }: RequestRow,
  build: BuildRow,
): Causes {
  const text = `Request ${request} joined the queue of ${builder}${aside(priority === 0 ? '' : `priority ${priority}`)}.`;
  yield { kind: 'request', at: attempts[0]?.queued.at ?? build.startedAt, text };
  for (const { queued, started, number } of attempts) {
    if (started === null || number === null) return;
    yield* waitsBetween(archive, builder, queued, started);
    if (number === build.number) return;
    const lost = await rowOf(archive, builds, buildKey({ builder, number }));
    const text = `${buildKey(lost)} took it on slave ${lost.slave} and was lost${aside(lost.summary)}, so it was queued again.`;
    yield { kind: 'retry', at: lost.finishedAt ?? started.at, text };
  }
}

function sequelOf({ request, builder, attempts, summary }: RequestRow, build: BuildRow): Cause {
  const next = attempts[attempts.findIndex(({ number }) => number === build.number) + 1];
  const takenBy = next?.number ? `, and ${buildKey({ builder, number: next.number })} took it` : '';
  const text = `Request ${request} ${next ? `was queued again${takenBy}` : `ended: ${summary}`}.`;
  return { kind: 'retry', at: build.finishedAt ?? build.startedAt, text };
}
