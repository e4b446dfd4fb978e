// What the farm says of a builder that is failing.
import type { Suspect } from '../../../events/bisection.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import { isAmong } from '../../../events/failures.js';
import { type Breakage, type BuilderStanding, unbuilt } from '../../../events/standing.js';
import type { Health } from '../breakage.js';
import type { Farm } from '../farm.js';
import type { Standing } from '../standings.js';
import type { Facts } from './rule.js';

const LISTED = 100;

/** Nobody is suspected of a flaky test, and a culprit clears the others of the failures that it has brought. */
function suspectsOf(farm: Farm, builder: string, { bisected }: Standing, { regressions }: Health): Suspect[] {
  const isFlaky = farm.flakyTests.isFlakyOn(builder);
  const suspects = regressions.flatMap(({ build, failures, suspects }): readonly Suspect[] => {
    const steady = failures.filter((failure) => !isFlaky(failure));
    if (steady.length === 0) return [];
    if (!bisected?.culprit || bisected.number !== build.number) return suspects;
    return steady.every(isAmong(bisected.failures)) ? [bisected.culprit] : [bisected.culprit, ...suspects];
  });
  const distinct = new Map(
    suspects.map(({ change, revision, who }) => [change ?? revision, { change, revision, who }]),
  );
  return [...distinct.values()];
}

const breakageOf = ({ failingSince, lastPassed, regressions }: Health, suspects: readonly Suspect[]): Breakage => ({
  failingSince,
  lastPassed: lastPassed?.number ?? null,
  firstFailedIn: regressions.map(({ build }) => build.number),
  suspects: suspects.slice(0, LISTED),
  suspectCount: suspects.length,
});

export function describeStanding(farm: Farm, builder: string, standing: Standing): BuilderStanding {
  const health = farm.standings.healthOf(builder, standing);
  if (!health.last) return unbuilt(builder, standing.branch);
  const { result, number, revision, failed } = health.last;
  const tests = failed?.failures.filter(({ test }) => test !== null).slice(0, LISTED) ?? [];
  const regression = health.regressions.find(({ build }) => build.number === standing.bisected?.number);
  const bisected = regression && standing.bisected;
  const isFlaky = farm.flakyTests.isFlakyOn(builder);
  const stillBrought = regression?.failures.filter(isAmong(bisected?.failures ?? [])) ?? [];
  return {
    ...{ builder, branch: standing.branch, result, number, revision },
    ...breakageOf(health, suspectsOf(farm, builder, standing, health)),
    failedSteps: failed?.failedSteps ?? [],
    failedTests: tests.flatMap(({ test }) => test ?? []),
    flakyTests: tests.filter(isFlaky).flatMap(({ test }) => test ?? []),
    culprit: stillBrought.every(isFlaky) ? null : (bisected?.culprit?.revision ?? null),
    bisection: bisected ? { number: bisected.number, ending: bisected.ending } : null,
  };
}

export function* announceStanding(farm: Farm, builder: string, branch: string | null): Facts {
  const standing = farm.standings.find(builder, branch);
  if (standing) yield { type: 'standing.updated', ...describeStanding(farm, builder, standing) };
}

export function* assignBlame(farm: Farm, { build, builder, number }: Of<Fact, 'build.finished'>): Facts {
  const standing = farm.standings
    .all(builder)
    .findLast(({ recent }) => recent.some((judged) => judged.number === number));
  const own = standing?.recent.find((judged) => judged.number === number);
  if (!standing || !own) return;
  if (own.failed) {
    const health = farm.standings.healthOf(builder, standing, number);
    const suspects = suspectsOf(farm, builder, standing, health);
    const blame = [...new Set(suspects.map(({ who }) => who))].filter(Boolean).sort();
    yield { type: 'build.blamed', build, builder, number, blame, breakage: breakageOf(health, suspects) };
  }
  const [previous, newest] = [standing.recent.at(-2), standing.recent.at(-1)];
  if (newest?.failed || (newest === own && previous?.failed)) yield* announceStanding(farm, builder, standing.branch);
}
