// Which of a try's failures are its patch's own.
import { type Comparison, FAILURE_VERDICTS, type FailureVerdict } from '../../../events/comparison.js';
import { type Diagnosis, type Failure, isAmong } from '../../../events/failures.js';

export interface Base extends Diagnosis {
  readonly number: number;
  /** The steps that it has left out only because it is a base. */
  readonly withheld: readonly string[];
}

type Judged = Comparison['failures'][number];

const LISTED = 100;

export const cannotTell = (why: string): Comparison => ({
  verdict: 'unknown',
  base: null,
  basis: null,
  failures: [],
  why,
});

export function compare(tried: Diagnosis, base: Base, isFlaky: (failure: Failure) => boolean): Comparison {
  const isInBase = isAmong(base.failures);
  const verdictOf = (failure: Failure): FailureVerdict => {
    if (isFlaky(failure)) return 'flaky';
    if (isInBase(failure)) return 'preexisting';
    const isHidden = failure.test === null ? base.withheld : base.abridged;
    return isHidden.includes(failure.step) ? 'unknown' : 'new';
  };
  const named = tried.failures.map((failure) => ({ ...failure, verdict: verdictOf(failure) }));
  const unnamed = tried.abridged.map((step): Judged => ({ step, test: null, verdict: 'unknown' }));
  const failures = [...named, ...unnamed, ...unexplainedRunners(tried, base, named)].sort(
    (a, b) => FAILURE_VERDICTS.indexOf(a.verdict) - FAILURE_VERDICTS.indexOf(b.verdict),
  );
  const verdict = failures[0]?.verdict ?? 'unknown';
  const basis = named.some(({ test }) => test !== null) ? 'tests' : 'steps';
  const why = `${reasonFor(verdict, failures, base)}${basis === 'steps' ? '; no report names a failed test, so only steps were compared' : ''}`;
  return { verdict, base: base.number, basis, failures: failures.slice(0, LISTED), why };
}

/** A step that passes in the base has not failed because of tests that fail there too. */
function unexplainedRunners({ runners }: Diagnosis, base: Base, named: readonly Judged[]): Judged[] {
  return [...new Set(runners.map(({ step }) => step))].flatMap((step): Judged[] => {
    const own = runners.filter((runner) => runner.step === step);
    const verdicts = named
      .filter((failure) => own.some(({ report }) => report === failure.step))
      .map(({ verdict }) => verdict);
    if (base.failedSteps.includes(step) || verdicts.includes('new') || verdicts.includes('unknown')) return [];
    if (!verdicts.includes('flaky')) return [{ step, test: null, verdict: 'new' }];
    return own.some(({ isAdjacent }) => isAdjacent) ? [] : [{ step, test: null, verdict: 'unknown' }];
  });
}

function reasonFor(verdict: FailureVerdict, [first]: readonly Judged[], base: Base): string {
  if (verdict === 'flaky') return 'only tests that are marked as flaky have failed';
  if (verdict === 'preexisting') return 'its base fails in the same way';
  if (verdict === 'unknown') return 'its base does not show whether it has all of these failures';
  if (base.failedSteps.length === 0) return 'its base passes';
  return first && !base.stepsRun.includes(first.step)
    ? `its base fails too, but did not run the step ${first.step}`
    : 'its base fails too, but lacks some of these failures';
}
