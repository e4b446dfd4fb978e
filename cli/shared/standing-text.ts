// How a branch's standing looks in a terminal.
import type { BranchStatus } from '../../adapters/client/branch-status.js';
import { describeSuspect, explainEnding } from '../../events/bisection.js';
import { listed, TOLD } from '../../events/phrases.js';
import { shortRevision } from '../../events/source.js';
import { type BuilderStanding, isFailing } from '../../events/standing.js';

export function statusLines({ branch, builders }: BranchStatus): string[] {
  const names = new Set(builders.flatMap((standing) => (standing.result === null ? [] : (standing.branch ?? []))));
  const name = branch ?? (names.size === 1 ? [...names].join() : 'The default branch');
  const built = builders.filter(({ result }) => result !== null);
  const failing = built.filter(isFailing);
  if (built.length === 0) return [`${name} has no builds yet`];
  const rest = (label: string, result: BuilderStanding['result']): string[] => {
    const those = builders.filter((standing) => standing.result === result).map(({ builder }) => builder);
    return those.length > 0 ? [`${label}: ${listed(those)}`] : [];
  };
  const others = [...rest('Warnings', 'warnings'), ...rest('Passing', 'success'), ...rest('Not built there', null)];
  const count = `${built.length} builder${built.length === 1 ? '' : 's'}`;
  return [
    failing.length > 0 ? `${name} is failing on ${failing.length} of ${count}` : `${name} is passing on ${count}`,
    ...failing.flatMap((standing) => ['', ...failureLines(standing)]),
    ...(others.length > 0 ? ['', ...others] : []),
  ];
}

function section(label: string, items: readonly string[], total = items.length): string[] {
  const told = [...items.slice(0, TOLD), ...(total > TOLD ? [`and ${total - TOLD} more`] : [])];
  return told.map((item, i) => `  ${(i === 0 ? `${label}:` : '').padEnd(14)}${item}`);
}

function failureLines(standing: BuilderStanding): string[] {
  const { builder, result, number, revision, failingSince, lastPassed, failedSteps, failedTests, flakyTests } =
    standing;
  const { suspects, suspectCount, culprit, bisection } = standing;
  const since =
    failingSince === null
      ? []
      : [
          `#${failingSince}${lastPassed === null ? '; no build before it is known to have passed' : `; #${lastPassed} passed`}`,
        ];
  const others = suspects.filter((suspect) => culprit === null || suspect.revision !== culprit);
  const unknown = culprit === null && suspects.length === 0 ? ['none that the builds point to'] : [];
  return [
    `${builder}: ${result} in #${number}${revision === null ? '' : ` at ${shortRevision(revision)}`}`,
    ...section('Since', since),
    ...section('Failed steps', failedSteps),
    ...section(
      'Failed tests',
      failedTests.map((test) => (flakyTests.includes(test) ? `${test} (flaky)` : test)),
    ),
    ...section('Culprit', suspects.filter((suspect) => !others.includes(suspect)).map(describeSuspect)),
    ...section(
      'Suspects',
      [...others.map(describeSuspect), ...unknown],
      suspectCount - suspects.length + others.length,
    ),
    ...section(
      'Bisection',
      bisection
        ? [bisection.ending ? `${culprit ? '' : 'no culprit, since '}${explainEnding(bisection.ending)}` : 'running']
        : [],
    ),
  ];
}
