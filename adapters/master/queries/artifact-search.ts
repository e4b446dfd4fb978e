import { buildKey } from '../../../events/build-name.js';
import { isTryBuild } from '../../../events/contenders.js';
import type { Of } from '../../../events/decode.js';
import type { FoundArtifacts, Query } from '../../../events/queries.js';
import { passed } from '../../../events/results.js';
import { artifactsOf, type BuildRow, builds, removalNotice } from '../../../projections/builds.js';
import { UserError } from '../../platform/system/user-error.js';
import type { History } from '../../store/history/history.js';
import { askingBuild } from './asking-build.js';

const SEARCHED_BUILDS = 500;

/** The build that a download step takes its files from. */
export function findArtifacts(history: History, query: Of<Query, 'artifacts.find'>, slave: string): FoundArtifacts {
  const asking = askingBuild(history, query.for, slave);
  const line = ancestorsOf(history, asking);
  const { builder, latest } = query;
  const found =
    builder === null
      ? line[0]
      : (line.find((build) => build.builder === builder) ?? search(history, builder, asking, query));
  const notice = found && removalNotice(found, 'artifacts');
  if (notice) throw new UserError(notice);
  if (found && !query.takesBundles && artifactsOf(found).some(({ bundled }) => bundled !== undefined)) {
    throw new UserError(
      `${buildKey(found)} has uploaded too many files for a slave of this version; upgrade this slave`,
    );
  }
  if (found) return { builder: found.builder, number: found.number, artifacts: artifactsOf(found) };
  if (builder === null) throw new UserError('no build triggered this one; name a builder in the download step');
  throw new UserError(
    `${builder} has no passed build ${latest ? 'on this branch' : 'of this source; with latest: true, any on the branch will do'}`,
  );
}

function ancestorsOf(history: History, { parent }: BuildRow): BuildRow[] {
  const row = parent && history.get(builds, buildKey(parent));
  return row ? [row, ...ancestorsOf(history, row)] : [];
}

const rankOf = ({ rank, changes }: BuildRow): number => rank ?? changes.at(-1) ?? 0;

function search(
  history: History,
  builder: string,
  asking: BuildRow,
  { latest, revision }: Of<Query, 'artifacts.find'>,
): BuildRow | undefined {
  // What was checked out counts before what was asked for, which may be abbreviated, or a name that has moved.
  const isSameRevision = ({ properties: { got_revision: got }, source }: BuildRow): boolean =>
    revision !== null && typeof got === 'string'
      ? got === revision
      : [source.revision, got].includes(asking.source.revision);
  const isSameSource = (build: BuildRow): boolean =>
    build.job === asking.job &&
    build.source.patch?.blob.hash === (asking.purpose ? undefined : asking.source.patch?.blob.hash) &&
    isSameRevision(build);
  let searched = 0;
  let newest: BuildRow | undefined;
  for (const build of history.all(builds, builder)) {
    if (++searched > SEARCHED_BUILDS) break;
    if (build.purpose || (build.source.untrusted && !asking.source.untrusted)) continue;
    // What a try job made never gets into another's build.
    const fits = build.branch === asking.branch && (latest ? !isTryBuild(build) : isSameSource(build));
    if (!fits || build.result === null || !passed(build.result)) continue;
    if (!latest) return build;
    // The last build may be a rebuild of an old commit.
    if (!newest || rankOf(build) > rankOf(newest)) newest = build;
  }
  return newest;
}
