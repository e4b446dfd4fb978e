// How a try's verdict looks in a terminal.
import type { Comparison, FailureVerdict } from '../../events/comparison.js';
import { describeFailure } from '../../events/failures.js';
import { TOLD } from './phrases.js';

const HEADLINES: Record<FailureVerdict, string> = {
  new: 'The patch has failures of its own',
  preexisting: "The failures are preexisting, and not the patch's",
  flaky: 'The failures are flaky',
  unknown: "It is unknown whether the failures are the patch's",
};

export const verdictSentence = (builder: string, { verdict, base, why }: Comparison): string =>
  `${HEADLINES[verdict]}: ${why}.${base === null ? '' : ` The base was built in ${builder}/${base}.`}`;

export function verdictLines(builder: string, comparison: Comparison): string[] {
  const { failures } = comparison;
  return [
    verdictSentence(builder, comparison),
    ...failures.slice(0, TOLD).map((failure) => `  ${failure.verdict}: ${describeFailure(failure)}`),
    ...(failures.length > TOLD ? ['  and more, which --json lists'] : []),
  ];
}
