// How a try's verdict looks in a terminal.
import { verdictSentence, type Comparison } from '../../events/comparison.js';
import { describeFailure } from '../../events/failures.js';
import { TOLD } from '../../events/phrases.js';

export function verdictLines(builder: string, comparison: Comparison): string[] {
  const { failures } = comparison;
  return [
    verdictSentence(builder, comparison),
    ...failures.slice(0, TOLD).map((failure) => `  ${failure.verdict}: ${describeFailure(failure)}`),
    ...(failures.length > TOLD ? ['  and more, which --json lists'] : []),
  ];
}
