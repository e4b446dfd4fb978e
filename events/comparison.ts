// A failed try, compared with a build of the revision that it patches.
import * as t from 'io-ts';
import { Count, list, nullable, oneOf } from './decode.js';
import { Failure } from './failures.js';

/** A build has the first of these that any of its failures has. */
export const FAILURE_VERDICTS = ['new', 'unknown', 'preexisting', 'flaky'] as const;
export const FailureVerdict = oneOf(FAILURE_VERDICTS);
export type FailureVerdict = t.TypeOf<typeof FailureVerdict>;

export const comparisonFields = {
  verdict: FailureVerdict,
  /** The build of the base. */
  base: nullable(Count),
  /** Without failed tests, only steps can be compared. */
  basis: nullable(oneOf(['tests', 'steps'])),
  /** The first hundred, with the patch's own first. */
  failures: list(t.strict({ ...Failure.type.props, verdict: FailureVerdict })),
  why: t.string,
};
export const Comparison = t.strict(comparisonFields);
export type Comparison = t.TypeOf<typeof Comparison>;

const HEADLINES: Record<FailureVerdict, string> = {
  new: 'The patch has failures of its own',
  preexisting: "The failures are preexisting, and not the patch's",
  flaky: 'The failures are flaky',
  unknown: "It is unknown whether the failures are the patch's",
};

export const verdictSentence = (builder: string, { verdict, base, why }: Comparison): string =>
  `${HEADLINES[verdict]}: ${why}.${base === null ? '' : ` The base was built in ${builder}/${base}.`}`;
