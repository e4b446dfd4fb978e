// When a bisection starts, and the builds that it asks for.
import {
  BISECT_PROPERTY,
  type BisectionEnding,
  type CommitNode,
  explainEnding,
  type Suspect,
} from '../../../events/bisection.js';
import { buildKey } from '../../../events/build-name.js';
import type { Builder } from '../../../events/config/config.js';
import { listsAncestry } from '../../../events/config/steps.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import { type Failure, isAmong } from '../../../events/failures.js';
import type { Bisection } from '../bisection.js';
import type { JudgedBuild, RankedSuspect } from '../breakage.js';
import type { Farm } from '../farm.js';
import type { Standing } from '../standings.js';
import { nextMove } from './bisection-search.js';
import { announceStanding } from './blame.js';
import { newBuildset } from './buildsets.js';
import { rankOfBuildset } from './commit-order.js';
import type { Facts } from './rule.js';

/** Any other request goes first. */
const PRIORITY = -1_000_000;

/** The end of a request may be that of a probe, or the last thing that a new bisection has been waiting for. */
export function* tendBisections(farm: Farm, { buildset, builder, result }: Of<Fact, 'request.finished'>): Facts {
  const submission = farm.buildsets.find(buildset)?.context.submission;
  if (!submission) return;
  const { cause, source } = submission;
  if (cause?.type === 'bisection') {
    const { number, failures, run } = farm.bisections.get(buildKey(cause)).context;
    const shared = result === 'failure' ? failures.filter(isAmong(run?.failures ?? [])) : [];
    const probe = { revision: source.revision ?? '', probe: run?.number ?? null, result, shared };
    yield { type: 'bisection.probed', builder, number, ...probe };
    yield* advance(farm, buildKey(cause));
  }
  const configured = farm.settings.builders.get(builder);
  const standing = configured?.bisect ? farm.standings.find(builder, source.branch) : undefined;
  if (configured && standing) yield* begin(farm, configured, standing);
}

function* begin(farm: Farm, { name: builder, steps }: Builder, standing: Standing): Facts {
  const { lastPassed, regressions } = farm.standings.healthOf(builder, standing);
  const isFlaky = farm.flakyTests.isFlakyOn(builder);
  const regression = regressions.find(({ failures }) => !failures.every(isFlaky)) ?? regressions[0];
  if (!regression?.build.failed || regression.build.result !== 'failure' || !lastPassed) return;
  const { build, failures } = regression;
  const [{ number, revision: bad }, good] = [build, lastPassed.revision];
  const { source, properties } = regression.build.failed;
  const isTaken = standing.bisected?.number === number || standing.bisected?.ending === null;
  if (isTaken || farm.bisections.find(buildKey({ builder, number }))) return;
  if (source.untrusted || good === null || bad === null || good === bad) return;
  if (awaitsBuildBetween(farm, builder, source.branch, lastPassed, build)) return;
  const changes = farm.standings.changesOn(builder, standing);
  const between = changes.filter(({ rank }) => rank > lastPassed.rank && rank <= build.rank);
  const commits = steps.some(listsAncestry) ? null : lineOf(between, good, bad);
  yield { type: 'bisection.started', builder, number, source, properties, good, bad, failures, commits };
  yield* advance(farm, buildKey({ builder, number }));
}

/** Such a build narrows the search at no cost. */
function awaitsBuildBetween(
  farm: Farm,
  builder: string,
  branch: string | null,
  good: JudgedBuild,
  bad: JudgedBuild,
): boolean {
  return farm.queue.all().some((request) => {
    if (request.builder !== builder) return false;
    const { submission } = farm.buildsets.get(request.buildset).context;
    if (submission.source.branch !== branch || submission.changes.length === 0) return false;
    const rank = rankOfBuildset(farm, submission);
    return rank > good.rank && rank < bad.rank;
  });
}

/** Where no checkout can tell, each change is taken for the parent of the next. It is empty if they do not lead to `bad`. */
function lineOf(changes: readonly RankedSuspect[], good: string, bad: string): CommitNode[] {
  const commits: CommitNode[] = [];
  for (const { revision, who } of changes) {
    const parent = commits[0]?.revision ?? good;
    if (revision === parent) continue;
    if (revision === null || revision === good || commits.some((commit) => commit.revision === revision)) return [];
    commits.unshift({ revision, parents: [parent], who });
  }
  return commits[0]?.revision === bad ? commits : [];
}

function* advance(farm: Farm, key: string): Facts {
  const bisection = farm.bisections.get(key).context;
  const { builder, number, source, properties } = bisection;
  if (!farm.settings.builders.get(builder)?.bisect) return yield* finish(farm, bisection, 'cancelled');
  const standing = farm.standings.find(builder, source.branch);
  const regressions = standing ? farm.standings.healthOf(builder, standing).regressions : [];
  const move = nextMove(bisection, farm.flakyTests.isFlakyOn(builder), standing?.isUnsteady ? 4 : 2);
  if (!standing || !regressions.some(({ build }) => build.number === number)) {
    yield* finish(farm, bisection, 'mended');
  } else if ('probe' in move) {
    yield newBuildset(farm, null, {
      ...{ builders: [builder], priority: PRIORITY, purpose: 'bisection' },
      cause: { type: 'bisection', builder, number },
      reason: `bisection of ${key}`,
      source: { ...source, revision: move.probe },
      properties: { ...properties, [BISECT_PROPERTY]: true },
    });
  } else if (move.ending === 'found') {
    const { revision, who } = move.culprit;
    const known = farm.standings.changesOn(builder, standing).findLast((change) => change.revision === revision);
    const culprit = { change: known?.change ?? null, revision, who: known?.who ?? who };
    yield* finish(farm, bisection, 'found', culprit, move.failures);
  } else yield* finish(farm, bisection, move.ending);
}

function* finish(
  farm: Farm,
  { builder, number, source: { branch } }: Bisection,
  ending: BisectionEnding,
  culprit: Suspect | null = null,
  failures: readonly Failure[] = [],
): Facts {
  yield { type: 'bisection.finished', builder, number, branch, ending, culprit, failures, why: explainEnding(ending) };
  if (culprit) yield* announceStanding(farm, builder, branch);
}
