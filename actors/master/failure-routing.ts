// Hands facts to the actors that look into failures: standings, flaky tests, bisections and comparisons.
import { buildKey } from '../../events/build-name.js';
import { isVerdict } from '../../events/contenders.js';
import type { Of } from '../../events/decode.js';
import type { Fact } from '../../events/facts.js';
import { diagnose, testsRunIn } from '../../events/failures.js';
import { passed } from '../../events/results.js';
import type { Submission } from './buildset.js';
import type { Farm } from './farm.js';

export function applyToInquiries(farm: Farm, fact: Of<Fact, `bisection.${string}` | `comparison.${string}`>): void {
  const { bisections, comparisons, standings } = farm;
  const [key, { builder, number }] = [buildKey(fact), fact];
  switch (fact.type) {
    case 'bisection.started': {
      const bisected = { number, ending: null, culprit: null, failures: [] };
      standings.noteBisection(builder, fact.source.branch, bisected);
      return bisections.create(key, fact);
    }
    case 'bisection.finished': {
      const { branch, ending, culprit, failures } = fact;
      standings.noteBisection(builder, branch, { number, ending, culprit, failures });
      return bisections.send(key, fact);
    }
    case 'bisection.probed':
      return bisections.send(key, fact);
    case 'comparison.started':
      return comparisons.create(key, fact);
    case 'comparison.deferred':
    case 'comparison.finished':
      return comparisons.send(key, fact);
  }
}

export function noteSubmission({ bisections, comparisons }: Farm, submission: Submission): void {
  const { cause } = submission;
  if (cause?.type === 'bisection') bisections.send(buildKey(cause), submission);
  if (cause?.type === 'base') comparisons.send(buildKey(cause), submission);
}

const submissionOf = ({ buildsets, queue }: Farm, request: number): Submission =>
  buildsets.get(queue.get(request).buildset).context.submission;

/** A change is a suspect from its build's start, or from when its request was cancelled without one. */
export function noteBuildStart(farm: Farm, { builder, requests }: Of<Fact, 'build.started'>): void {
  farm.standings.noteChanges(
    builder,
    requests.flatMap((request) => submissionOf(farm, request).changes),
  );
}

export function noteRequestEnd(farm: Farm, fact: Of<Fact, 'request.finished'>): void {
  if (fact.result === 'cancelled') farm.standings.noteChanges(fact.builder, submissionOf(farm, fact.request).changes);
  for (const key of farm.comparisons.keys()) farm.comparisons.send(key, fact);
}

export function noteBuildEnd(farm: Farm, fact: Of<Fact, 'build.finished'>): void {
  const {
    builder,
    number,
    result,
    requests: [request],
  } = fact;
  const { plan, ended: steps, checkedOut, contender, requested } = farm.builds.get(fact.build).context;
  const { source } = plan;
  // A fork must not be able to excuse another's failures, and the tests of a cancelled build may have been killed.
  if (!source.untrusted && result !== 'cancelled' && steps.some(({ listsTests }) => listsTests)) {
    farm.flakyTests.expect(fact);
  }
  const diagnosis = passed(result) ? null : diagnose({ ...fact, steps });
  if (contender && isVerdict(result)) {
    const failed = diagnosis && { ...diagnosis, source, properties: requested };
    const judged = { number, revision: fact.revision ?? source.revision, result, testsRun: testsRunIn(steps), failed };
    farm.standings.noteBuild(builder, source.branch, contender, judged);
  }
  const cause = request === undefined ? undefined : submissionOf(farm, request).cause;
  if (cause?.type === 'bisection') {
    const run = { number, failures: diagnosis?.failures ?? [], ancestry: checkedOut?.ancestry ?? null };
    farm.bisections.send(buildKey(cause), { ...fact, run });
  }
}
