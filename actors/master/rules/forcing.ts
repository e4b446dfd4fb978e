// Builds that a person asks for.
import * as E from 'fp-ts/lib/Either.js';
import type { ChangeDigest } from '../../../events/change.js';
import { readParameters } from '../../../events/config/parameters.js';
import { schedulersOf } from '../../../events/config/schedulers.js';
import { suggest } from '../../../events/config/schema.js';
import type { Of } from '../../../events/decode.js';
import type { Fact } from '../../../events/facts.js';
import type { Command } from '../../../events/inputs.js';
import type { Identity } from '../../../events/subjects.js';
import type { Farm } from '../farm.js';
import { latestOf, newBuildset } from './buildsets.js';
import { pinnedCodebases } from './codebases.js';
import type { Decision } from './rule.js';

/** The build that a rebuild repeats. The actors have forgotten it, so it is handed in from the history. */
export interface RepeatedBuild extends Pick<
  Of<Fact, 'build.started'>,
  'source' | 'blame' | 'requested' | 'properties' | 'job' | 'parent' | 'rank' | 'purpose'
> {
  readonly changes: readonly ChangeDigest[];
  /** What it checked out, which is built again even if it asked for the latest. */
  readonly revision: string | null;
}

const noSuchBuilder = (farm: Farm, builder: string): Decision =>
  E.left(`there is no builder "${builder}"${suggest(builder, [...farm.settings.builders.keys()])}`);

export function force(farm: Farm, command: Of<Command, 'build.force'>, { name: owner }: Identity): Decision {
  const { builder, branch, revision, repository, project } = command;
  if (!farm.settings.builders.has(builder)) return noSuchBuilder(farm, builder);
  const offering = schedulersOf(farm.settings.config, 'force').filter(({ builders }) => builders.includes(builder));
  const scheduler = offering.find(({ name }) => (command.scheduler ?? name) === name) ?? null;
  if (command.scheduler !== null && !scheduler) {
    return E.left(`there is no force scheduler "${command.scheduler}" for ${builder}`);
  }
  const properties = scheduler?.parameters.length
    ? readParameters(scheduler.parameters, command.properties)
    : E.right(command.properties);
  if (E.isLeft(properties)) return properties;
  const reason = command.reason || 'force build';
  return E.right([
    newBuildset(farm, scheduler, {
      builders: [builder],
      cause: { type: 'force' },
      reason: `forced by ${owner}: ${reason}`,
      source: { ...latestOf(branch), revision, repository, project },
      priority: command.priority ?? scheduler?.priority ?? 0,
      properties: { ...properties.right, owner, reason },
    }),
  ]);
}

export function rebuild(
  farm: Farm,
  { builder, number, reason }: Of<Command, 'build.rebuild'>,
  sender: Identity,
  repeated?: RepeatedBuild,
): Decision {
  if (!farm.settings.builders.has(builder)) return noSuchBuilder(farm, builder);
  if (!repeated) return E.left(`there is no build ${builder}/${number}`);
  const { source, revision, changes, blame, requested, job, parent, purpose } = repeated;
  // The first release recorded no rank.
  const rank = repeated.rank ?? (source.revision === null && changes.length === 0 ? farm.commits.topRank : 0);
  return E.right([
    newBuildset(farm, null, {
      ...{ builders: [builder], source: { ...source, revision }, changes, rank, job, parent, authors: blame },
      cause: { type: 'rebuild', builder, number },
      ...(purpose && { purpose }),
      reason: `rebuild of ${builder}/${number} by ${sender.name}${reason && `: ${reason}`}`,
      properties: { ...requested, ...pinnedCodebases(repeated.properties), owner: sender.name },
    }),
  ]);
}
