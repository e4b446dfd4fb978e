// What the farm has found out about a build's failure.
import type { Cause, Causes } from '../../../events/cause.js';
import { verdictSentence } from '../../../events/comparison.js';
import { listed, TOLD } from '../../../events/phrases.js';
import { describeSuspect, explainEnding } from '../../../events/bisection.js';
import { buildKey } from '../../../events/build-name.js';
import { describeFailure, diagnose, isAmong } from '../../../events/failures.js';
import { passed } from '../../../events/results.js';
import { shortRevision } from '../../../events/source.js';
import type { Breakage } from '../../../events/standing.js';
import { type BisectionRow, bisections } from '../../../projections/bisections.js';
import type { BuildRow } from '../../../projections/builds.js';
import { tries } from '../../../projections/tries.js';
import type { Archive } from './archive.js';

export async function* findingsOn(archive: Archive, build: BuildRow): Causes {
  const { builder, number, result, breakage, job, finishedAt: at } = build;
  if (at === null || (result !== 'failure' && result !== 'exception')) return;
  const hasFailed = isAmong(diagnose(build).failures);
  const flaky = ((await archive.flakyTests?.(builder)) ?? []).filter(hasFailed);
  for (const { test, failedIn, passedIn } of flaky.slice(0, TOLD)) {
    const evidence =
      failedIn === passedIn
        ? `failed and passed within #${failedIn}`
        : `failed in #${failedIn} and passed in #${passedIn}, on the same source`;
    yield { kind: 'flaky', at, text: `Test ${test} is marked as flaky: it ${evidence}.` };
  }
  if (breakage) yield { kind: 'blame', at, text: `${historyOf(build, breakage)} ${suspicionOf(breakage)}` };
  for (const first of breakage?.firstFailedIn ?? []) {
    const bisection = await archive.get(bisections, buildKey({ builder, number: first }));
    if (bisection) yield* storyOf(bisection);
  }
  const entries = job === null ? [] : ((await archive.get(tries, `${job}`))?.builders ?? []);
  const comparison = entries.find((entry) => entry.builder === builder && entry.number === number)?.comparison;
  if (comparison) yield { kind: 'verdict', at, text: verdictSentence(builder, comparison) };
}

function historyOf({ builder, number }: BuildRow, { failingSince, lastPassed }: Breakage): string {
  const since =
    failingSince === number ? 'It was the first to fail' : `${builder} had been failing since #${failingSince}`;
  return lastPassed === null
    ? `${since}, and no build before is known to have passed.`
    : `${since}, after #${lastPassed} had passed.`;
}

function suspicionOf({ suspects, suspectCount }: Breakage): string {
  if (suspectCount === 0) return 'The builds pointed to no commit.';
  const named = suspects.slice(0, TOLD - 1).map(describeSuspect);
  const more = suspectCount > named.length ? [`${suspectCount - named.length} more`] : [];
  return `The ${suspectCount === 1 ? 'suspect was' : 'suspects were'} ${listed([...named, ...more])}.`;
}

function* storyOf(row: BisectionRow): Iterable<Cause> {
  const { good, bad, probes, ending, culprit, failures, startedAt, finishedAt } = row;
  const kind = 'bisection';
  yield {
    kind,
    at: startedAt,
    text: `A bisection of ${buildKey(row)} began between ${shortRevision(good)} and ${shortRevision(bad)}.`,
  };
  for (const { revision, number, result, isSame, at } of probes) {
    const outcome = passed(result)
      ? 'passed'
      : isSame
        ? 'failed in the same way'
        : result === 'cancelled'
          ? 'was cancelled'
          : 'failed for another reason';
    yield { kind, at, text: `${shortRevision(revision)} ${outcome}${number === null ? '' : ` in #${number}`}.` };
  }
  if (ending === null || finishedAt === null) return;
  const text = culprit
    ? `The culprit is ${describeSuspect(culprit)}: ${explainEnding(ending)}. It broke ${listed(failures.map(describeFailure))}.`
    : `It ended without a culprit, since ${explainEnding(ending)}.`;
  yield { kind, at: finishedAt, text };
}
